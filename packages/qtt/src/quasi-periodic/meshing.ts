import { range } from '@ranktrain/linalg/ndarray';
import { cutsOf } from './contraction.js';
import { digitsFor } from './digits.js';
import { type Parts, type QuasiPeriodicProblem, valueOf } from './problem.js';
import { AxisRule } from './quadrature.js';

/** How an axis is stored: as one mode, or as digits. */
export type Factors = 'dense' | 'qtt';

/** The finest mesh in each dimension. */
export const maxElements = { dense: [0, 4096, 1024], qtt: [2 ** 40, 2 ** 24, 2 ** 16] };

/** The largest digit in two and three dimensions, where a transform's core has its square. */
export const maxDigit = 31;

/** The storage for a mesh: the one asked for, or else the quickest that holds it. Nothing if none does. */
export function factorsFor(elements: readonly number[], asked?: Factors): Factors | undefined {
  const d = elements.length;
  const holds = (factors: Factors, n: number): boolean =>
    n <= maxElements[factors][d - 1] &&
    (factors === 'dense' || d === 1 || digitsFor(n)[0] <= maxDigit);
  return (asked ? [asked] : (['dense', 'qtt'] as const)).find((factors) =>
    elements.every((n) => holds(factors, n)),
  );
}

/** How exact integrals must be for a guarantee. */
export const quadratureLimit = 1e-6;

/** Points on each smooth piece of an element. */
const gaussPoints = 4;
/** Lines along which the quadrature is checked, away from simple shares of the box. */
const lineShares = [0.137, 0.382, 0.618, 0.859];
/** The first mesh has no fewer elements. */
const leastElements = 16;
/** If no mesh integrates the data exactly, the first has about this many, or four to a period. */
const fallbackElements = 256;

/** The rules of each mesh, and how well they integrate the data. */
export function meshing(
  problem: QuasiPeriodicProblem,
  data: readonly Parts[],
  factors?: Factors,
): {
  ruleFor: (k: number, n: number) => AxisRule;
  errorOf: (k: number, rule: AxisRule) => number;
  first: (k: number) => number;
} {
  const { size, jumps = [] } = problem;
  const ruleFor = (k: number, n: number): AxisRule =>
    new AxisRule(
      size[k],
      n,
      [jumps.at(k) ?? { at: [] }, { at: cutsOf(problem.a0).at(k) ?? [] }],
      gaussPoints,
    );
  const lines = (k: number): ((x: number) => number)[] =>
    data
      .flat()
      .flatMap((part) =>
        part.factors
          ? [part.factors[k]]
          : lineShares
              .slice(0, size.length > 1 ? 4 : 1)
              .map(
                (t) => (x: number) => valueOf([part], size.map((length) => t * length).with(k, x)),
              ),
      );
  const errorOf = (k: number, rule: AxisRule): number =>
    Math.max(...lines(k).map((g) => rule.errorOn(g)));
  const first = (k: number): number => {
    // Whole periods keep the ranks low, and put jumps at simple shares of a period on the mesh.
    const periods = size[k] / (jumps.at(k)?.period ?? size[k]);
    const fits = (n: number): boolean =>
      factorsFor(
        size.map(() => n),
        factors,
      ) !== undefined;
    const whole = Math.round(periods);
    const base =
      Math.abs(periods - whole) < 1e-9 * periods && fits(Math.max(leastElements, 4 * whole))
        ? whole
        : 2 ** Math.ceil(Math.log2(periods));
    const candidates = range(2, 41)
      .map((level) => base * 2 ** level)
      .filter((n) => n >= leastElements && fits(n));
    return (
      candidates.find((n) => errorOf(k, ruleFor(k, n)) <= quadratureLimit) ??
      candidates.findLast((n) => n <= Math.max(fallbackElements, 4 * base)) ??
      maxElements[factors ?? 'qtt'][size.length - 1]
    );
  };
  return { ruleFor, errorOf, first };
}
