import { caveats } from './description.js';
import { dataOf, javaScriptString, type Notation, numberLines, prose } from './literals.js';
import { helpersOf, method, type Program } from './program.js';

const notation: Notation = { string: javaScriptString, key: String, boolean: String, step: '  ' };

const helpers = {
  log: 'const { log } = Math;',
  asinh: 'const { asinh } = Math;',
  positive: 'const positive = (x) => Math.max(x, 0);',
  clamp: 'const clamp = (x, low, high) => Math.min(high, Math.max(low, x));',
  locate: `/** The last i below count with sorted[i] <= x, or else 0. */
function locate(x, sorted, count) {
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}`,
  score: `/** A law's normal score, from a Chebyshev series on each of count intervals. */
function score(u, breaks, count, series, terms) {
  if (u < breaks[0]) return -Infinity;
  if (u > breaks[count]) return Infinity;
  const i = locate(u, breaks, count);
  const t = (2 * u - breaks[i] - breaks[i + 1]) / (breaks[i + 1] - breaks[i]);
  let sum = 0, before = 0;
  for (let k = terms - 1; k > 0; k--) {
    const next = series[i * terms + k] + 2 * t * sum - before;
    before = sum;
    sum = next;
  }
  return series[i * terms] + t * sum - before;
}`,
  polynomials: `/** Orthogonal polynomials, by their three-term recurrence. */
function polynomials(t, recurrence, count) {
  weights[0] = 1;
  for (let k = 1, at = 0; k < count; k++, at += 3)
    weights[k] =
      (t - recurrence[at]) * recurrence[at + 1] * weights[k - 1] -
      (k > 1 ? recurrence[at + 2] * weights[k - 2] : 0);
  return 0;
}`,
  harmonics: `/** 1, cos(angle), sin(angle), cos(2 angle), ... */
function harmonics(angle, count) {
  weights[0] = 1;
  for (let k = 1; 2 * k < count; k++) {
    weights[2 * k - 1] = Math.cos(k * angle);
    weights[2 * k] = Math.sin(k * angle);
  }
  return 0;
}`,
  elements: `/** The Lagrange polynomials of the element that holds x. */
function elements(x, breaks, count, nodes, degree) {
  const first = locate(x, breaks, count) * degree;
  for (let i = 0; i <= degree; i++) {
    weights[i] = 1;
    for (let j = 0; j <= degree; j++)
      if (j !== i) weights[i] *= (x - nodes[first + j]) / (nodes[first + i] - nodes[first + j]);
  }
  return first;
}`,
  steps: `/** The one matrix of a discrete input's nearest value. */
function steps(x, starts, count) {
  weights[0] = 1;
  return locate(x, starts, count);
}`,
};

const returned = {
  number: 'y[0]',
  list: 'Array.from(y)',
  record: `Object.fromEntries(
    outputs.map(({ name, first, axis }) => [
      name,
      axis ? Array.from(y.subarray(first, first + axis.values.length)) : y[first],
    ]),
  )`,
};

/** An ES module whose default export is like that of a `module` model. */
export function toJavaScript(program: Program): string {
  const { inputs, outputs, columns, form, stages, tables } = program;
  const calls = stages.map(
    ({ helper, operands, core, count, columns: width }, k) =>
      `  row = multiply(row, ${core}, ${width}, ${count},\n    ${helper}(${operands(`x[${k}]`).join(', ')}));`,
  );
  const lists = Array.from(
    tables,
    ([name, values]) => `const ${name} = new Float64Array([\n${numberLines(values, '  ')}\n]);`,
  );
  return `${prose(['A surrogate model, written by ranktrain. It imports nothing.', ...caveats(program)], '// ')}

/** In the order of an array's columns. */
export const inputs = ${dataOf(inputs, notation)};

/** Numbers and curves, each with the column of its first value. */
export const outputs = ${dataOf(outputs, notation)};

/** The outputs, from the inputs by name. A category is its text, and a fixed input may be left out. */
export default function surrogate(given) {
  const y = evaluate(inputs.map((input) => numberOf(input, given)));
  return ${returned[form]};
}

/** From points, row by row in one list, to their outputs in the same form. A category is its position. */
export function evaluate(points) {
  const d = inputs.length, m = ${columns.length};
  if (points.length % d !== 0)
    throw new RangeError(\`expected \${d} numbers for each point, got \${points.length} in all\`);
  const y = new Float64Array((points.length / d) * m);
  for (let p = 0; p * d < points.length; p++) {
    const x = inputs.map((input, k) => checked(input, points[p * d + k]));
    const row = x.every(Number.isFinite) ? rowAt(x) : [NaN];
    for (let a = 0; a < row.length; a++)
      for (let j = 0; j < m; j++) y[p * m + j] += row[a] * loadings[a * m + j];
    for (let j = 0; j < m; j++) y[p * m + j] += offsets[j];
  }
  return y;
}

/** Whether the surrogate stands for the model at one point, which is a list or has the inputs by name. */
export function inRange(point) {
  const listed = Array.isArray(point) || ArrayBuffer.isView(point);
  return inputs.every((input, k) => {
    const x = listed ? point[k] : numberOf(input, point);
    return input.values ? input.values.includes(x) : x >= input.min && x <= input.max;
  });
}

function numberOf({ name, min, max, categories }, given) {
  const value = Object.hasOwn(given, name) ? given[name] : undefined;
  if (value === undefined && min === max) return min;
  if (value === undefined) throw new TypeError(\`the input \${name} is missing\`);
  if (!categories) return value;
  // A number is a position, unless some category is named by a number.
  const numeric = categories.some((category) => !Number.isNaN(Number(category)));
  if (typeof value === "number" && !numeric) return value;
  const position = categories.findIndex((category) =>
    typeof value === "number" ? Number(category) === value : category === String(value),
  );
  if (position >= 0) return position;
  throw new RangeError(\`\${name}: unknown category \${value}; the known ones are \${categories.join(", ")}\`);
}

function checked({ name, categories }, x) {
  if (typeof x !== "number") throw new TypeError(\`\${name}: expected a number, got a \${typeof x}\`);
  if (!categories || x in categories || Number.isNaN(x)) return x;
  throw new RangeError(\`\${name}: expected a category's position, from 0 to \${categories.length - 1}, got \${x}\`);
}

${prose([method], '// ')}
function rowAt(x) {
  let row = [1];
${calls.join('\n')}
  return row;
}

/** Each basis writes its functions' values here, and returns the number of the first. */
const weights = new Float64Array(${Math.max(...stages.map(({ count }) => count))});

function multiply(row, core, columns, count, first) {
  const next = new Array(columns).fill(0);
  for (let i = 0, at = first * row.length * columns; i < count; i++)
    for (let a = 0; a < row.length; a++) {
      const weight = weights[i] * row[a];
      for (let b = 0; b < columns; b++) next[b] += weight * core[at++];
    }
  return next;
}

${[...helpersOf(program, helpers), ...lists].join('\n\n')}
`;
}
