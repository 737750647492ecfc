import { fromBands } from '@ranktrain/linalg/sparse';
import {
  add,
  apply,
  fromCores,
  kroneckerSum,
  norm,
  randomTrain,
  rankOne,
  type RealTrain,
  round,
  roundHadamard,
  roundSum,
  scale,
  solve,
  subtract,
} from '@ranktrain/tt';
import { brief, type Finding } from '../finding.js';
import { isolated, timed } from '../measure.js';

const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

/** Seconds for one pass of AMEn on a Laplacian, from a disturbed copy of its solution of rank 12. */
function passSeconds(d: number): number {
  const A = kroneckerSum(cube(d, 0).map(() => fromBands(32, { [-1]: -1, 0: 2, 1: -1 })));
  const [x, noise] = [1, 2].map((seed) => randomTrain(cube(d, 32), 12, { seed }));
  const disturbed = x.cores.map((core, k) => ({
    ...core,
    data: core.data.map((value, at) => value + noise.cores[k].data[at] / Math.sqrt(d)),
  }));
  const [b, start] = [apply(A, x), fromCores(disturbed)];
  const { value, seconds } = timed(
    () => solve(A, b, { start, maxRank: 12, tolerance: 1e-12, maxIterations: 3 }),
    3,
  );
  if (value.history.some(({ rank }) => rank !== 12)) throw new Error('the rank did not stay at 12');
  return seconds / value.iterations;
}

function scaling(): Finding {
  const modes = [16, 40, 80, 160];
  const seconds = modes.map(passSeconds);
  return {
    name: "AMEn's time per pass and mode, d = 160 over d = 16",
    value: seconds[3] / 160 / (seconds[0] / 16),
    unit: '×',
    detail: modes.map((d, i) => `${brief(seconds[i])} s at d = ${d}`).join('; '),
  };
}

function longSum(): Finding {
  const terms = cube(500, 0).map((_, t) => {
    const data = new Float64Array(10).map((_, i) => Math.exp((-(t + 1) * i) / 2000));
    return scale(rankOne(cube(30, 0).map(() => ({ shape: [10], data }))), 1 / (t + 1));
  });
  const termByTerm = (tolerance: number): RealTrain =>
    terms.reduce((sum, x) => round(add(sum, x), { tolerance }).train);
  const [plain, sketched] = [
    timed(() => termByTerm(1e-12)),
    timed(() => roundSum(terms, { tolerance: 1e-12 }).train, 15),
  ];
  const exact = termByTerm(1e-15);
  const account = ({ value, seconds }: typeof plain): string =>
    `${brief(seconds)} s, error ${brief(norm(subtract(value, exact)) / norm(exact))}`;
  return {
    name: 'Randomised rounding of 500 terms',
    value: plain.seconds / sketched.seconds,
    unit: '× term by term',
    detail: `randomised ${account(sketched)}; term by term ${account(plain)}`,
  };
}

/** Σ cos(0.05 m s)/mᵖ for m ≤ 40, where s sums 20 indices below 10. Each cosine is a product of rotations. */
function cosines(p: number): RealTrain {
  const term = (m: number): RealTrain => {
    const cores = cube(20, 0).map((_, k) => {
      const [rows, columns] = [k === 0 ? 1 : 2, k === 19 ? 1 : 2];
      const turn = (a: number, i: number, b: number): number =>
        Math.cos(0.05 * m * i + ((a - b) * Math.PI) / 2);
      const data = cube(rows, 0).flatMap((_, a) =>
        cube(10, 0).flatMap((_, i) => cube(columns, 0).map((_, b) => turn(a, i, b))),
      );
      return { shape: [rows, 10, columns], data: Float64Array.from(data) };
    });
    return scale(fromCores(cores), m ** -p);
  };
  return cube(40, 0)
    .map((_, m) => term(m + 1))
    .reduce(add);
}

/** The product of two trains of rank 80, of which one core would take 3.3 GB. */
export function largeProduct(): string {
  const { status, error, train } = roundHadamard(cosines(2), cosines(3), { tolerance: 1e-6 });
  return `${status} at rank ${Math.max(...train.ranks)}, error ${brief(error)}`;
}

/** How solvers and compression scale. */
export function* run(): Iterable<Finding> {
  yield scaling();
  yield longSum();
  const { value, seconds, megabytes } = isolated(import.meta.url, largeProduct);
  yield {
    name: 'Peak memory for the product of two rank-80 trains',
    value: megabytes,
    unit: 'MB',
    detail: `${value}, in ${brief(seconds)} s`,
  };
}
