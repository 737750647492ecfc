// A problem's data at the Gauss points of a box, whichever modes number those points.
import { checkpoint, sharedControls } from '@ranktrain/core/internal';
import { entrywise } from '@ranktrain/cross';
import { range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, round, scale } from '@ranktrain/tt';
import { assemble, maxRankOf } from '@ranktrain/tt/internal';
import { total } from '../cores/product.js';
import type { Setting } from './discretization.js';
import type { Parts } from './problem.js';

export interface Coefficients {
  /** The entries of a that are not zero. */
  readonly entries: readonly { readonly i: number; readonly j: number; readonly c: RealTrain }[];
  /** a₀, a₀^½, a₀^−½ and 1/a₀. */
  readonly simple: RealTrain;
  readonly root: RealTrain;
  readonly inverseRoot: RealTrain;
  readonly compliance: RealTrain;
  readonly source: RealTrain;
}

export function coefficientsOf(
  { a, a0, f, rules, run }: Setting,
  sampled: (part: Parts[number]) => RealTrain,
  accuracy: number,
): Coefficients {
  const dimensions = range(0, rules.length);
  const limits = { tolerance: Math.max(1e-13, accuracy) };
  const compress = (terms: readonly RealTrain[]): RealTrain => round(total(terms), limits).train;
  const [simple, source] = [a0, f].map((parts) => compress(parts.map(sampled)));
  const terms = a.map(sampled);
  const entries = dimensions.flatMap((i) =>
    dimensions.flatMap((j) => {
      const weights = a.map(({ matrix }) => matrix?.[i * rules.length + j] ?? Number(i === j));
      const present = terms.flatMap((term, r) => (weights[r] ? [scale(term, weights[r])] : []));
      return present.length > 0 ? [{ i, j, c: compress(present) }] : [];
    }),
  );
  const [root, inverseRoot, compliance] = [0.5, -0.5, -1].map((p) =>
    maxRankOf(simple) > 1
      ? entrywise((value) => value ** p, [simple], { ...sharedControls(run), ...limits }).train
      : assemble(
          simple.cores.map((core) => ({
            ...core,
            data: core.data.map((value) => Math.abs(value) ** p),
          })),
        ),
  );
  checkpoint(run);
  return { entries, simple, root, inverseRoot, compliance, source };
}
