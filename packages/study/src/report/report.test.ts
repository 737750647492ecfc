import { normalCdf } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import { evaluateSurrogate } from '@ranktrain/cross/surrogate';
import { withoutScripts } from '@ranktrain/testing';
import { fromCores } from '@ranktrain/tt';
import { createBasis, createLaw } from '@ranktrain/bases';
import { expect, it } from 'vitest';
import { parseStudy } from '../file/parse.js';
import { resolveStudy } from '../inputs/resolve.js';
import { runStudy } from '../run.js';
import { atomsOf } from './atoms.js';
import { chancesOf } from './chance.js';
import { studyClosing } from './closing.js';
import { barsOf, distributionOf } from './distribution.js';
import { embedded } from './embedded.js';
import { headline } from './words/headline.js';
import { renderReport } from './page.js';

const z = { distribution: 'normal', mean: 0, sd: 1 };
const run = (inputs, formula, keys = {}) =>
  runStudy({ inputs, model: { formula }, audit: 0, ...keys });

it('each sum of two dice has one bar, of its exact probability', async () => {
  const die = { distribution: 'integer', min: 1, max: 6 };
  const result = await run({ n: die, k: die }, 'n + k');
  const [atoms] = atomsOf(result, 1);
  expect(atoms.values).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
  atoms.values.forEach((sum, i) =>
    expect(36 * atoms.probabilities[i]).toBeCloseTo(6 - Math.abs(sum - 7), 10),
  );
  const chanceAbove = chancesOf(distributionOf(result, result.outputs[0], atoms));
  expect([chanceAbove(7), chanceAbove(6.9)].map((own) => own.probability)).toEqual([
    expect.closeTo(15 / 36, 10),
    expect.closeTo(21 / 36, 10),
  ]);
  expect(headline(result)[1]).toMatch(/[nk] and [nk], in no clear order/);
  expect(await renderReport(result)).toContain('The probability of each value');
});

it('a value on the edge of two cells gets one bar', () => {
  const values = Array.from({ length: 101 }, (_, i) => i);
  const probabilities = values.map((i) => i / 200 + (i < 50 ? 0 : i === 50 ? 0.2 : 0.5));
  const tall = barsOf({ cdf: { values, probabilities } }).filter(({ height }) => height > 0.01);
  expect(tall).toEqual([{ from: 49, to: 51, height: expect.closeTo(0.255) }]);
});

it.each([
  ['x + y', (t) => normalCdf(-t / Math.SQRT2), [-5, 5], {}, 0.02],
  ['exp(2 * x)', (t) => normalCdf(-Math.log(t) / 2), [0.01, 60], {}, 0.3],
  ['max(x, y)', (t) => 1 - normalCdf(t) ** 2, [-2, 4], { maxEvaluations: 48 }, 0.3],
])(
  "any threshold's interval holds the true chance for %s",
  async (formula, truth, [from, to], keys, widest) => {
    const result = await run({ x: z, y: z }, formula, keys);
    const chanceAbove = chancesOf({ ...distributionOf(result, result.outputs[0]), unseen: 0 });
    for (let i = 0; i <= 200; i++) {
      const t = from + (i / 200) * (to - from);
      const [low, high] = chanceAbove(t).interval;
      expect(truth(t)).toBeGreaterThanOrEqual(low);
      expect(truth(t)).toBeLessThanOrEqual(high);
      // A long tail crowds the lowest values into a few cells, where the interval is wide.
      if (i > 50) expect(high - low).toBeLessThan(widest);
    }
  },
);

const text = `# Mine\ninputs:\n  a: { distribution: normal, mean: pi, cv: 10%, unit: m }\nmodel: { formula: 2 * a }\nseed: 7\naudit: 0\nthresholds: [8]\n`;

it('a report opens with the finding, then the doubts, and ends with the file, version and seed', async () => {
  const html = withoutScripts(await renderReport(await runStudy(parseStudy(text))));
  // P(Z > (8 − 2π)/(0.2π)) = 0.314%
  expect(html).toMatch(
    /<\/h1>\s*<p class="finding">The mean of the output is 6\.2832?,.*exceeds 8 is 0\.31%.*\s.*What could be wrong[^]*could have been missed/,
  );
  expect(html).toContain(`<pre>${text}</pre>`);
  expect(html).toMatch(/ranktrain \d+\.\d+\.\d+, with the seed 7\.<\/footer>\s*$/);
});

it.each([
  [{ tolerance: 0.125 }, 'tolerance: 0.125'],
  [{ inputs: { a: z } }, 'a: {distribution: normal, mean: 0, sd: 1}'],
])('a study that a program has changed is shown as it ran', (changes, line) => {
  const { source } = studyClosing(resolveStudy({ ...parseStudy(text), ...changes }).study);
  expect(source).toContain(line);
  expect(source).not.toContain('# Mine');
});

it('the input that an unknown noise adds is not shown as if the user had written it', () => {
  const written = `${text}data: { values: [6], sd: unknown }`;
  const { study } = resolveStudy(parseStudy(written));
  const sd = { distribution: 'log-uniform', min: 1e-8, max: 100 };
  expect(studyClosing({ ...study, inputs: { ...study.inputs, sd } }).source).toContain(written);
});

it('a large surrogate is shortened for the page, by the distance that the page states', async () => {
  const [random, d, n, rank] = [createRandom(3), 6, 12, 40];
  const law = createLaw({ distribution: 'uniform', min: -1, max: 1 });
  const cores = Array.from({ length: d + 1 }, (_, k) => {
    const shape = [k > 0 && k < d ? rank : 1, k < d ? n : 1, k < d - 1 ? rank : 1];
    const data = new Float64Array(shape[0] * shape[1] * shape[2]);
    return { shape, data: data.map((_, at) => 0.3 * random.normal() * 0.7 ** (at % shape[2])) };
  });
  const surrogate = {
    inputs: [...'abcdef'],
    outputs: ['y'],
    bases: Array(d).fill(createBasis({ basis: 'polynomial', law, degree: n - 1 })),
    coefficients: fromCores(cores),
    offsets: [5],
    scales: [2],
  };
  const { script, distances } = embedded(surrogate, [0]);
  expect(script.source.length).toBeLessThan(600_000);
  const code = script.source.replace(/^<script[^>]*>|^dispatchEvent.*$/gm, '');
  const { evaluate } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const points = new Float64Array(2000 * d).map(() => 2 * random.uniform() - 1);
  const exact = evaluateSurrogate(surrogate, points);
  const squares = evaluate(points).reduce((sum, y, p) => sum + (y - exact[p]) ** 2, 0);
  expect(Math.abs(Math.log(Math.sqrt(squares / 2000) / distances[0]))).toBeLessThan(Math.log(2));
});
