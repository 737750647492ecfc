// An alternating solver spends its early passes on finding the bases of the solution. A corrector is
// smooth within each phase, and kinked between them, so most of its bases are known beforehand.
import { scaled } from '@ranktrain/linalg/ndarray';
import { add, hadamard, kronecker, norm, ones, type RealTrain, round, scale } from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { polynomial } from '../../functions/elementary.js';
import type { Field } from '../../grid/field.js';

/** Beyond this, a rough image's bases cost more than the passes that they save. */
const startLimits = { tolerance: 1e-10, maxRank: 16 };

const unit = (x: RealTrain): RealTrain => scale(x, 1 / (norm(x) || 1));

/** A zero train with the bases of (χ + ℓ)ℓ for a linear ℓ, of the load, and of an earlier corrector. */
export function startingBases(
  { grid, train: chi }: Field<'float64'>,
  load: RealTrain,
  earlier?: RealTrain,
): RealTrain {
  // Unequal slopes, so that no symmetry of the image cancels a term.
  const linear = grid.bits
    .map((_, axis) => polynomial(grid, { axis, coefficients: [0.3, 1 + axis / 3] }))
    .reduce((x, y) => add(x, y));
  const kinked = kronecker(hadamard(add(chi, linear), linear), ones(load.shape.slice(-1)));
  const { train } = round(add(unit(kinked), unit(load)), startLimits);
  const { cores } = earlier ? add(train, unit(earlier)) : train;
  return assemble(cores.with(0, scaled(cores[0], 0)));
}
