// The tutorials' own files, against closed forms that are integrated here.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { folderWith, ranktrain } from '../src/command.js';

async function studied(name, deck) {
  const files = [`${name}.yaml`, deck];
  const folder = folderWith(
    Object.fromEntries(files.map((file) => [file, readFileSync(`apps/docs/examples/${file}`)])),
  );
  const { status, stdout, stderr } = await ranktrain(folder, ['study', files[0], '--json']);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** The midpoint rule for a density, as pairs of a point and its probability. */
function rule(low, high, density: (x: number) => number = () => 1, n = 200) {
  const points = Array.from({ length: n }, (_, i) => low + ((i + 0.5) * (high - low)) / n);
  const total = points.reduce((sum, x) => sum + density(x), 0);
  return points.map((x) => [x, density(x) / total]);
}

const normal = (mean, sd, n = 200) =>
  rule(mean - 7 * sd, mean + 7 * sd, (x) => Math.exp(-(((x - mean) / sd) ** 2) / 2), n);

const mean = ([first, ...rest], f) =>
  first.reduce(
    (sum, [x, w]) => sum + w * (rest.length ? mean(rest, (...y) => f(x, ...y)) : f(x)),
    0,
  );

it('ngspice: a filter whose cutoff is sometimes past the end of the sweep', async () => {
  const { outputs, failures, evaluations } = await studied('filter', 'filter.cir');

  // |H|⁻² = (1 − ω²LC)² + (ωRC)², which is 2 at the cutoff.
  const cutoff = (R, L, C) => {
    const [a, b] = [(L * C) ** 2, (R * C) ** 2 - 2 * L * C];
    return Math.sqrt((Math.sqrt(b * b + 4 * a) - b) / (2 * a)) / (2 * Math.PI);
  };
  const ω = 2 * Math.PI * 2000;
  const gain = (R, L, C) => -10 * Math.log10((1 - ω * ω * L * C) ** 2 + (ω * R * C) ** 2);
  const laws = [normal(470, 8, 40), rule(9e-3, 11e-3, undefined, 100), rule(85e-9, 115e-9)];
  for (const [j, f] of [cutoff, gain].entries()) {
    const centre = mean(laws, f);
    const variance = mean(laws, (...x) => (f(...x) - centre) ** 2);
    expect(Math.abs(outputs[j].mean - centre) / Math.sqrt(variance)).toBeLessThan(1e-3);
    expect(Math.abs(outputs[j].variance / variance - 1)).toBeLessThan(2e-3);
    const effect = (C) => mean(laws.slice(0, 2), (R, L) => f(R, L, C)) - centre;
    const first = mean([laws[2]], (C) => effect(C) ** 2) / variance;
    expect(Math.abs(outputs[j].sobol.first.C_nF - first)).toBeLessThan(1e-3);
  }

  const share = mean(laws, (...x) => Number(cutoff(...x) > 5400));
  expect(share).toBeGreaterThan(0.1);
  expect(failures.interval[0]).toBeLessThan(share);
  expect(failures.interval[1]).toBeGreaterThan(share);
  expect(failures.interval[0]).toBeGreaterThan(0.01);
  expect(failures.inputs[0]).toBe('C_nF');
  expect(failures.count).toBeLessThan(evaluations / 4);
});

it("CalculiX: a bracket's deflection is that of Castigliano's theorem", async () => {
  const [tip] = (await studied('bracket', 'bracket.inp')).outputs;

  // The deflection is −(load/E)·Σ l³/(h²A), over the two bars.
  const compliance = (h, strut, tie) =>
    (1000 ** 3 / strut ** 2 + Math.hypot(1000, h) ** 3 / tie ** 2) / ((Math.PI / 4) * h * h);
  const shape = [rule(480, 520), normal(20, 0.2, 40), normal(10, 0.2, 40)];
  // The means of the three factors, and their mean squares over their squared means.
  const spreadOfE = 1 + (8000 / 205000) ** 2;
  const means = [5000, spreadOfE / 205000, mean(shape, compliance)];
  const spreads = [
    1 + (400 / 5000) ** 2,
    spreadOfE,
    mean(shape, (...x) => compliance(...x) ** 2) / means[2] ** 2,
  ];
  const product = (list) => list.reduce((a, b) => a * b);
  const relativeVariance = product(spreads) - 1;
  expect(tip.mean / -product(means)).toBeCloseTo(1, 3);
  expect(tip.variance / product(means) ** 2 / relativeVariance).toBeCloseTo(1, 2);
  expect(tip.sobol.first.load).toBeCloseTo((spreads[0] - 1) / relativeVariance, 3);
  expect(tip.sobol.first.E).toBeCloseTo((spreads[1] - 1) / relativeVariance, 3);
});
