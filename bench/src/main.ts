// npm run bench -- [SUITE...] [--only PART]... [--against COMMIT] [--json]
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { buildOf, compared, findingsOf } from './against.js';
import type { Finding, Suite } from './finding.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    json: { type: 'boolean' },
    only: { type: 'string', multiple: true },
    against: { type: 'string' },
  },
});
const suites = readdirSync(new URL('suites', import.meta.url))
  .map((file) => file.replace(/\.ts$/, ''))
  .sort();
const stray = positionals.find((name) => !suites.includes(name));
if (stray !== undefined) {
  console.error(`Unknown suite "${stray}". Known: ${suites.join(', ')}`);
  process.exit(2);
}

const figureOf = (value: number, unit: string): string =>
  Number.isNaN(value) ? 'not measured' : `${Number(value.toPrecision(3))} ${unit}`;

function show({ name, value, unit, detail, earlier }: Finding): void {
  console.log(`  ${name.padEnd(50)} ${figureOf(value, unit)}`.trimEnd());
  if (detail) console.log(`      ${detail}`);
  if (!earlier) return;
  const ratio = `then over now: ${figureOf(earlier.ratio, '×')}`;
  console.log(`      At ${earlier.commit}: ${figureOf(earlier.value, unit)}; ${ratio}`);
  if (earlier.detail) console.log(`          ${earlier.detail}`);
}

// Every OpenBLAS, the peers' and the plug-in's, is left to pick its best kernels for the processor.
delete process.env.OPENBLAS_CORETYPE;
delete process.env.OPENBLAS_L2_SIZE;

const machine = `${cpus()[0].model.trim()}, Node ${process.versions.node}`;
if (!values.json) console.log(machine);
const only = values.only ?? [];
const build = values.against === undefined ? undefined : buildOf(values.against);
const findings: (Finding & { suite: string })[] = [];
for (const suite of positionals.length > 0 ? positionals : suites) {
  if (!values.json) console.log(`\n${suite}`);
  const { run } = (await import(`./suites/${suite}.ts`)) as { run: Suite };
  const earlier = build && findingsOf(build, suite, only);
  for await (const present of run(only)) {
    const finding = earlier ? compared(present, earlier, build.commit) : present;
    if (!values.json) show(finding);
    findings.push({ suite, ...finding });
  }
}
if (values.json) console.log(JSON.stringify({ machine, findings }, null, 2));
