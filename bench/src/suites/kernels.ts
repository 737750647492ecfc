import { createRandom, type RealArray } from '@ranktrain/core';
import { cholesky, hermitianEigen, lu, multiply, qr, svd } from '@ranktrain/linalg';
import { brief, type Finding } from '../finding.js';
import { timed } from '../measure.js';
import { runPeers } from '../peers.js';

const random = createRandom();
const gaussian = (m: number, n: number): RealArray => ({
  shape: [m, n],
  data: new Float64Array(m * n).map(() => random.normal()),
});

function definite(n: number): RealArray {
  const { data } = gaussian(n, n);
  return {
    shape: [n, n],
    data: data.map(
      (value, at) => value + data[(at % n) * n + Math.floor(at / n)] + (at % (n + 1) === 0 ? n : 0),
    ),
  };
}

const product = (m: number, n: number): [string, RealArray, (a: RealArray) => unknown] => {
  const b = gaussian(n, n);
  return ['product', gaussian(m, n), (a) => multiply(a, b)];
};

/** Dense kernels through the public functions, checks and copying included. */
export function* run(): Iterable<Finding> {
  const kernels: ReturnType<typeof product>[] = [
    product(40, 20),
    product(1600, 100),
    ['qr', gaussian(1600, 100), qr],
    ['svd', gaussian(1600, 100), svd],
    ['svd', gaussian(100, 100), svd],
    ['eigen', definite(200), hermitianEigen],
    ['lu', gaussian(400, 400), lu],
    ['cholesky', definite(400), cholesky],
  ];
  for (const [kernel, a, work] of kernels) {
    const [m, n] = a.shape;
    const calls = Math.ceil(1e8 / (m * n * n + 3e4));
    const { seconds } = timed(() => {
      for (let call = 0; call < calls; call++) work(a);
    });
    const { runs, absent } = runPeers('kernels', kernel, m, n, calls);
    const theirs = runs.at(0)?.seconds ?? NaN;
    const detail = `${brief((1000 * seconds) / calls)} ms; ${absent.at(0) ?? `${runs[0].peer} ${brief((1000 * theirs) / calls)} ms`}`;
    yield {
      name: `${kernel}, ${m} × ${n}`,
      value: theirs / seconds,
      unit: "× NumPy's speed",
      detail,
    };
  }
}
