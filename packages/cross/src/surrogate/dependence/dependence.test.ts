import { expect, it } from 'vitest';
import { assess, buildSurrogate, summarize, surrogateToNpz } from '../index.js';
import { conditionalMeans } from './moments.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const joined = (r) => ({ kind: 'copula', pairs: [['a', 'b', r]] });

it('a model runs only where the joint law goes, and its error is measured there', () => {
  // a − b has a deviation of 0.14, where independent inputs would give it 1.4.
  const model = ({ a, b }) => Math.sqrt(2 + a - b);
  const { surrogate, status } = buildSurrogate(
    { inputs: { a: normal, b: normal }, correlations: joined(0.99), model },
    { tolerance: 0.01 },
  );
  expect(status).toBe('converged');
  const [{ sd, quantiles }] = summarize(surrogate);
  expect(sd).toBeCloseTo(0.05, 2.7);
  expect(quantiles['0.05']).toBeCloseTo(Math.sqrt(2 - 1.64485 * Math.sqrt(0.02)), 2.7);
});

it('a cross that fails off the joint law gives way to regression', () => {
  const problem = {
    inputs: { a: normal, b: normal },
    correlations: joined(0.99),
    model: ({ a, b }) => Math.sqrt(2 + a - b),
  };
  expect(buildSurrogate(problem, { tolerance: 0.01, method: 'cross' })).toMatchObject({
    status: 'converged',
    warnings: [expect.stringMatching(/regression took over/)],
  });
});

it('to know a discrete input is to know only the sign of its score', () => {
  const r = 0.8;
  const inputs = { a: { distribution: 'categorical', values: ['low', 'high'] }, b: normal };
  const { surrogate } = buildSurrogate({ inputs, correlations: joined(r), model: ({ b }) => b });
  const [{ sobol, shapley, samplingError }] = summarize(surrogate);
  const explained = (2 * r * r) / Math.PI;
  expect([sobol.first.a, sobol.total.b, shapley.a]).toEqual(
    [explained, 1 - explained, explained / 2].map((share) => expect.closeTo(share, 2)),
  );
  expect(samplingError.shapley.a).toBeLessThan(0.005);
  expect(conditionalMeans(surrogate, 0, 0, [1])[0]).toBeCloseTo(Math.sqrt(explained), 1.7);
});

it('independent inputs have exact groups and Shapley effects, and a file of version 1', () => {
  const problem = {
    inputs: { a: normal, b: normal, c: normal },
    model: ({ a, b, c }) => a + a * b + b * c,
  };
  const { surrogate } = buildSurrogate(
    { ...problem, correlations: joined(0) },
    { tolerance: 1e-8 },
  );
  const [{ sobol, shapley }] = summarize(surrogate, { groups: { g: ['b', 'a'] } });
  expect([sobol.groups.g.first, sobol.groups.g.total, ...Object.values(shapley)]).toEqual(
    [2 / 3, 1, 1 / 2, 1 / 3, 1 / 6].map((share) => expect.closeTo(share, 7)),
  );
  expect(Buffer.from(surrogateToNpz(surrogate)).toString('latin1')).toMatch(/"version": ?1\b/);
});

it("a rough surrogate's intervals hold the model's Shapley effects", () => {
  // Var |a| = 1 − 2/π, and the two terms do not interact.
  const result = buildSurrogate(
    { inputs: { a: normal, b: normal }, model: ({ a, b }) => Math.abs(a) + b },
    { maxEvaluations: 40 },
  );
  const [{ intervals }] = assess(result, summarize(result.surrogate, { groups: { g: ['a'] } }));
  const exact = (1 - 2 / Math.PI) / (2 - 2 / Math.PI);
  for (const [low, high] of [intervals.shapley.a, intervals.groups.g.total])
    expect([low < exact, exact < high, high - low < 0.3]).toEqual([true, true, true]);
});
