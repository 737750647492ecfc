// npm run bench -- [SUITE...] [--only PART]... [--json]
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import type { Finding, Suite } from './finding.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { json: { type: 'boolean' }, only: { type: 'string', multiple: true } },
});
const suites = readdirSync(new URL('suites', import.meta.url))
  .map((file) => file.replace(/\.ts$/, ''))
  .sort();
const stray = positionals.find((name) => !suites.includes(name));
if (stray !== undefined) {
  console.error(`Unknown suite "${stray}". Known: ${suites.join(', ')}`);
  process.exit(2);
}

function show({ name, value, unit, detail }: Finding): void {
  const figure = Number.isNaN(value) ? 'not measured' : `${Number(value.toPrecision(3))} ${unit}`;
  console.log(`  ${name.padEnd(50)} ${figure}`.trimEnd());
  if (detail) console.log(`      ${detail}`);
}

// Every OpenBLAS, the peers' and the plug-in's, is left to pick its best kernels for the processor.
delete process.env.OPENBLAS_CORETYPE;
delete process.env.OPENBLAS_L2_SIZE;

const machine = `${cpus()[0].model.trim()}, Node ${process.versions.node}`;
if (!values.json) console.log(machine);
const findings: (Finding & { suite: string })[] = [];
for (const suite of positionals.length > 0 ? positionals : suites) {
  if (!values.json) console.log(`\n${suite}`);
  const { run } = (await import(`./suites/${suite}.ts`)) as { run: Suite };
  for await (const finding of run(values.only ?? [])) {
    if (!values.json) show(finding);
    findings.push({ suite, ...finding });
  }
}
if (values.json) console.log(JSON.stringify({ machine, findings }, null, 2));
