import { createRandom, type RealArray } from '@ranktrain/core';
import {
  type Backend,
  cholesky,
  hermitianEigen,
  lu,
  multiply,
  qr,
  setBackend,
  svd,
} from '@ranktrain/linalg';
import { openblasBackend } from '@ranktrain/openblas';
import { brief, type Finding } from '../finding.js';
import { inTurns, steady } from '../measure.js';
import { type PeerRuns, runPeers, secondsOf } from '../peers.js';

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

function nativeBackend(): Backend | Error {
  try {
    return openblasBackend();
  } catch (error) {
    return error as Error;
  }
}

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
  const native = nativeBackend();
  for (const [kernel, a, work] of kernels) {
    const [m, n] = a.shape;
    const calls = Math.ceil(1e8 / (m * n * n + 3e4));
    const isLargeProduct = kernel === 'product' && m === 1600;
    const each = (seconds: number): string => `${brief((1000 * seconds) / calls)} ms`;
    const numpy = (): PeerRuns => runPeers('kernels', kernel, m, n, calls);
    for (const [label, backend] of [
      ['', 'wasm'],
      [', with OpenBLAS', native],
    ] as const) {
      const name = `${kernel}, ${m} × ${n}${label}`;
      const unit = "× NumPy's speed";
      if (backend instanceof Error) {
        yield { name, value: NaN, unit, detail: backend.message };
        continue;
      }
      setBackend(backend);
      const repeat = (): void => {
        for (let call = 0; call < calls; call++) work(a);
      };
      const [{ seconds }, peers] = inTurns(
        [() => steady(repeat), (ours) => ours.seconds],
        [numpy, secondsOf],
      );
      setBackend('wasm');
      const [theirs, { absent }] = [secondsOf(peers), peers];
      const detail = `${each(seconds)}; ${absent.at(0) ?? `NumPy ${each(theirs)}`}`;
      yield {
        name,
        value: theirs / seconds,
        unit,
        detail,
      };
      if (isLargeProduct && backend === 'wasm' && process.arch === 'x64') {
        // WebAssembly's vectors hold two doubles, AVX2's four and AVX-512's eight.
        process.env.OPENBLAS_CORETYPE = 'Haswell';
        const held = Math.min(...[1, 2, 3].map(() => secondsOf(numpy())));
        delete process.env.OPENBLAS_CORETYPE;
        yield { name: '  With NumPy held to AVX2', value: held / seconds, unit };
      }
    }
  }
}
