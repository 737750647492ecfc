// Calls ./model.mjs as a study would, at the points on stdin.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

const { default: model } = await import(pathToFileURL('model.mjs'));
const { inputs, cells } = JSON.parse(readFileSync(0, 'utf8'));
const found = cells.map((row) =>
  model(Object.fromEntries(inputs.map((name, k) => [name, row[k]]))),
);
console.log(
  JSON.stringify(found.flatMap((y) => (typeof y === 'number' ? y : Object.values(y).flat()))),
);
