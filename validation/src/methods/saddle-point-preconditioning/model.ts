import type { Outcome } from '@ranktrain/core';
import { boxMesh, type Point, refineUniformly } from '@ranktrain/fem';
import { type Expansion, karhunenLoeve, maternCovariance } from '@ranktrain/sg-fem';
import type { DarcyOptions, DarcyProblem } from '@ranktrain/sg-fem/saddle-point';

let expansion: (Expansion & Outcome) | undefined;

/** Five terms of the covariance r K₁(r) on the unit square. */
export const besselExpansion = (): Expansion & Outcome =>
  (expansion ??= karhunenLoeve(
    boxMesh([32, 32], { cellType: 'quadrilateral' }),
    maternCovariance({ length: 1 }),
    { terms: 5, tolerance: 5e-6 },
  ));

/** The paper's problem on 2^level × 2^level squares. */
export function modelProblem(
  sigma: number,
  level = 5,
  { modes }: Expansion = besselExpansion(),
): DarcyProblem {
  return {
    mesh: refineUniformly(boxMesh([2, 2]), level - 1),
    permeability: {
      logMean: 1,
      modes: modes.map((mode) => (x: Point) => sigma * mode(x)),
      logVariance: sigma ** 2,
    },
    source: 1,
  };
}

/** How the paper stops, and its γ. */
export const paperRule: DarcyOptions = { reduction: 1e-8, gamma: 1e-3 };
