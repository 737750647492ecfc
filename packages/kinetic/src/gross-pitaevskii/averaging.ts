// A lattice too fine for a step scatters the state beyond the filter, so that it absorbs where it is
// deep. In truth it acts through its local mean, which then takes its place in the steps.
import { allocate } from '@ranktrain/core/ndarray';
import {
  apply,
  diagonalOperator,
  hadamard,
  norm,
  round,
  subtract,
  type TrainOperator,
} from '@ranktrain/tt';
import { promoteTrain, quadraticForm } from '@ranktrain/tt/internal';
import { cellOf, maxPotentialRank, type Model, type Wave } from './model.js';
import type { Momentum } from './momentum.js';
import { Pointwise } from './pointwise.js';

/** A term is averaged if its fine part explains this share of what a step loses. */
const leastShare = 0.1;
/** The terms are examined again when a step loses this many times more. */
const lossGrowth = 10;

/** The local means of the terms of V, for those that need it. */
export class Averaging {
  /** The terms that are averaged. */
  readonly terms = new Set<number>();
  private smoothing: TrainOperator<'complex128'>[] | undefined;
  private means: Wave[] | undefined;
  private examinedLoss: number;
  private readonly model: Model;
  private readonly momentum: Momentum;
  private readonly h: number;

  constructor(model: Model, momentum: Momentum, h: number, enabled: boolean) {
    [this.model, this.momentum, this.h] = [model, momentum, h];
    const applies = enabled && model.potentials.length > 0;
    this.examinedLoss = applies ? model.run.tolerance / lossGrowth : Infinity;
  }

  /** Looks for terms that made a step of length τ from `psi` lose `loss` of its squared norm, and says whether it found new ones. */
  examine(psi: Wave, tau: number, loss: number, cutoffs: readonly number[]): boolean {
    if (!(loss > lossGrowth * this.examinedLoss)) return false;
    this.examinedLoss = loss;
    const [{ model, terms }, before] = [this, this.terms.size];
    const smoothing = (this.smoothing ??= this.momentum.smoothing(cutoffs, this.h));
    if (smoothing.length === 0) return false;
    const potentials = model.potentials.map((V) => promoteTrain(V, 'complex128'));
    this.means ??= potentials.map((V) =>
      smoothing.reduce((x, S) => this.rounded(apply(S, x), V), V),
    );
    this.means.forEach((mean, t) => {
      const fine = this.rounded(subtract(potentials[t], mean), potentials[t]);
      const squares = round(hadamard(fine, fine), { tolerance: model.potentialTolerance }).train;
      const scattered =
        tau ** 2 * cellOf(model.grid) * quadraticForm(diagonalOperator(squares), psi);
      if (scattered > leastShare * loss) terms.add(t);
    });
    return terms.size > before;
  }

  /** `phases`, which are exp(−iVτ) for each term, with the mean in place of each term that is averaged. */
  averaged(phases: readonly Wave[], tau: number): Wave[] {
    const { model, means = [] } = this;
    return phases.map((phase, t) => {
      if (!this.terms.has(t)) return phase;
      const { train } = new Pointwise(model, maxPotentialRank).map(
        ([{ shape, data }]) => {
          const values = allocate(shape, 'complex128');
          for (let i = 0; i < data.length; i += 2)
            values.data.set([Math.cos(data[i] * tau), -Math.sin(data[i] * tau)], i);
          return values;
        },
        [means[t]],
        model.potentialTolerance,
      );
      return round(train, { tolerance: model.potentialTolerance }).train;
    });
  }

  /** The share of a state's squared norm that is not in a fine phase. */
  smoothShare(psi: Wave): number {
    if (this.terms.size === 0) return 1;
    const cell = cellOf(this.model.grid);
    return (this.smoothing ?? []).reduce((share, S) => share * cell * quadraticForm(S, psi), 1);
  }

  /** A part of V, which may be next to nothing, to the accuracy of V. */
  private rounded(part: Wave, V: Wave): Wave {
    const tolerance = Math.min(0.5, (this.model.potentialTolerance * norm(V)) / norm(part) || 0);
    return round(part, { tolerance }).train;
  }
}
