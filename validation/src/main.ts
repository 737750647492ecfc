// npm run validate -- [METHOD...] [--full] [--json] [--only TEXT]
import { parseArgs } from 'node:util';
import { methods, problemsOf, type Row, solveProblem } from './problem.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    full: { type: 'boolean' },
    json: { type: 'boolean' },
    only: { type: 'string', default: '' },
  },
});
const stray = positionals.find((name) => !methods.includes(name));
if (stray !== undefined) {
  console.error(`Unknown method "${stray}". Known: ${methods.join(', ')}`);
  process.exit(2);
}

function show(rows: Row[]): void {
  const digits = (value: number, count: number): string => String(Number(value.toPrecision(count)));
  console.log(`${rows[0].case} (${rows[0].seconds} s)`);
  for (const { pass, quantity, computed, expected, tolerance } of rows) {
    const margin = tolerance ? ` ± ${digits(tolerance, 2)}` : '';
    const mark = pass === null ? '    ' : pass ? 'ok  ' : 'FAIL';
    console.log(
      `  ${mark} ${quantity.padEnd(44)} ${digits(computed, 11).padEnd(20)} ${digits(expected, 11)}${margin}`,
    );
  }
}

const rows: Row[] = [];
for (const method of positionals.length > 0 ? positionals : methods) {
  for (const problem of await problemsOf(method)) {
    if ((problem.tier === 'benchmark' && !values.full) || !problem.name.includes(values.only))
      continue;
    const found = await solveProblem(problem);
    if (!values.json) show(found);
    rows.push(...found);
  }
}
const checked = rows.filter(({ pass }) => pass !== null).length;
const passed = rows.filter(({ pass }) => pass).length;
const unchecked = checked < rows.length ? ` Only reported: ${rows.length - checked} more.` : '';
console.log(
  values.json
    ? JSON.stringify(rows, null, 2)
    : `\n${passed} of ${checked} figures pass.${unchecked}`,
);
process.exitCode = passed > 0 && passed === checked ? 0 : 1;
