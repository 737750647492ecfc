import { fromDense } from '@ranktrain/linalg/sparse';
import { expectation, importanceSample, layeredTransport } from '@ranktrain/sampling';
import { alsCross, evaluateExtended, observe } from '@ranktrain/sampling/als-cross';

// −(c u′)′ = 1 on 32 cells, where log c is a sum of four cosines with uniform amplitudes.
const [cells, n] = [32, 31];
const { solution, status, evaluations } = alsCross({
  bases: [7, 5, 4, 4].map((degree) => ({ basis: 'legendre', degree })),
  size: cells,
  coefficient: (i, y) =>
    Math.exp(y.reduce((sum, a, k) => sum + (a * Math.cos(((k + 1) * i) / 10)) / (k + 1), 0)),
  assemble(c) {
    const data = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      data[i * n + i] = c[i] + c[i + 1];
      if (i > 0) data[i * n + i - 1] = data[(i - 1) * n + i] = -c[i];
    }
    const load = new Float64Array(n).fill(cells ** -2);
    return { matrix: fromDense({ shape: [n, n], data }), load };
  },
});
console.log(status, `${evaluations} solves`);

// Three wells read u, to within 0.002.
const [wells, heads] = [
  [7, 15, 23],
  [0.066, 0.11, 0.103],
];
const data = new Float64Array(3 * n).map((_, at) => Number(wells[Math.floor(at / n)] === at % n));
const readings = observe(solution, { shape: [3, n], data });
const target = {
  variables: new Array(4).fill([-1, 1]),
  logDensity: (y) =>
    evaluateExtended(readings, y).reduce((sum, u, j) => sum - (u - heads[j]) ** 2 / 8e-6, 0),
};
console.log(expectation(importanceSample(layeredTransport(target).map, target, 1024), 0));
