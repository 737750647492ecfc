// What a user should know of a design, and what to do about it.
import type { OptimizationRun } from '../common/history.js';
import { inner } from '../common/vectors.js';
import type { AssessedDesign } from './assess.js';
import type { Structure } from './mechanics/structure.js';
import type { Iterate, TopologyStep } from './methods/stage.js';
import { cellWidthOf } from './problem.js';

/** With more than this share of the domain between the phases, a design is reported as unsharp. */
const greyLimit = 0.5;
/** Cells wider than this many ε pin the interface. */
const maxCellWidth = 1.5;
/** The reconstructions whose errors are averaged, since each is noisy. */
const recentFits = 10;
/** From this mean error on, they are reported. */
const maxMisfit = 0.2;
/** Fresh samples may raise the risk by this share before that is reported as overfitting. */
const maxOptimism = 0.03;

/** The mean width of the cells that the interface φ = ½ cuts, by its area. Without one, that of all cells. */
function widthAtInterface({ elasticity, mesh }: Structure, φ: Float64Array): number {
  const { d, cells, volumes } = elasticity.simplices;
  let [volume, area] = [0, 0];
  volumes.forEach((size, cell) => {
    const corners = cells.subarray(cell * (d + 1), (cell + 1) * (d + 1));
    if (corners.every((v) => φ[v] > 0.5) || corners.every((v) => φ[v] <= 0.5)) return;
    const h = (size * (d === 2 ? 2 : 6)) ** (1 / d);
    [volume, area] = [volume + h ** d, area + h ** (d - 1)];
  });
  return area > 0 ? volume / area : cellWidthOf(mesh);
}

export function warnOfDesign(
  structure: Structure,
  result: AssessedDesign,
  run: OptimizationRun<TopologyStep>,
): void {
  const { masses, size, ε, mesh } = structure;
  const grey =
    inner(
      masses,
      result.design.values.map((φ) => +(φ > 0.1 && φ < 0.9)),
    ) / size;
  if (grey > greyLimit) {
    run.warn(
      `${Math.round(100 * grey)}% of the domain is neither solid nor void. More iterations, or an interfaceWidth below ${ε.toPrecision(3)}, may sharpen the design.`,
    );
  }
  const width = widthAtInterface(structure, result.design.values);
  if (width > maxCellWidth * ε) {
    run.warn(
      `Cells are ${(width / ε).toFixed(1)} times as wide as the interface, so the design sticks to the mesh and may be far from the best. Raise refinements or interfaceWidth.`,
    );
  }
  const steps = run.history as TopologyStep[];
  const fits = steps
    .slice(-recentFits)
    .flatMap(({ reconstructionError }) => reconstructionError ?? []);
  const misfit = fits.reduce((sum, error) => sum + error / fits.length, 0);
  if (misfit > maxMisfit) {
    run.warn(
      `The last reconstructions missed unused samples by ${Math.round(100 * misfit)}%. Polynomials fit the jump at the threshold badly; the other methods do not need them.`,
    );
  }
  const last = steps.at(-1);
  const optimism = last ? result.conditionalValueAtRisk / last.compliance - 1 : 0;
  if (
    last?.vertices === mesh.vertexCount &&
    last.timeStep === undefined &&
    optimism > maxOptimism
  ) {
    run.warn(
      `Fresh samples give a risk ${Math.round(100 * optimism)}% above that of the samples designed for. Take more samples.`,
    );
  }
}

/** Says why no step lowered the cost, and what helps. */
export function warnOfStall(
  { solved, error }: Iterate,
  run: OptimizationRun<TopologyStep>,
  method: string,
): void {
  if (!solved) return;
  const [{ β }, count] = [solved.structure, solved.response.compliances.length];
  const reached = `The design has stalled at an error of ${error.toPrecision(2)}`;
  if (method !== 'descent')
    run.warn(
      `${reached}: the flow has come to rest. The method 'descent', started from this result, goes on to a minimum.`,
    );
  else if (β > 0 && count > 1)
    run.warn(
      `${reached}. The CVaR has a kink wherever a scenario enters the tail, which holds ${Math.ceil((1 - β) * count - 1e-9)} of ${count}, and the minimum usually lies on one. Start from this result with more samples, or accept it with a tolerance above that error.`,
    );
  else
    run.warn(
      `${reached}, where the solves' errors hide any further decrease. Accept it with a tolerance above that, or raise voidStiffness.`,
    );
}
