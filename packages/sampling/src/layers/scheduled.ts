// The deep inverse Rosenblatt transport along a bridge that the user gives.
import { type BasisSpec, createBasis } from '@ranktrain/bases';
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import { createRandom, type Status } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  type Run,
} from '@ranktrain/core/authoring';
import { noPivots, pivotsOf } from '@ranktrain/cross/internal';
import { assemble, maxRankOf } from '@ranktrain/tt/internal';
import { type BasisOptions, firstAxes, firstBases, firstOuter } from '../single-train/bases.js';
import {
  coefficientsOf,
  drawnIndices,
  type Pullback,
  rootGrid,
  shares,
} from '../single-train/grid.js';
import { logRatios, weigh } from '../correction/weights.js';
import { axisOf } from '../maps/axis.js';
import { moved, type Step } from '../maps/map.js';
import { squaredStep } from '../maps/squared.js';
import { randomPoints } from '../points/random.js';
import { checkLogDensity, type Density, type LogDensity, logOf } from '../target.js';
import { fitLayer, pivotings, startingPivots } from './fit.js';
import type { BridgeStage, Layer, LayeredOptions, LayeredTransport } from './options.js';
import { fromReference, layerFidelity, referenceOf } from './reference.js';

/** Few nodes suffice, as each layer fits a mild ratio. */
const defaultNodes = 17;
/** The deviations that the first layer's nodes reach under an unbounded law. */
const halfWidth = 4;
/** The user sets the ranks, so only singular values that are all but noise are dropped. */
const rankThreshold = 1e-9;

type Model = LogDensity<unknown, unknown>;
type Stage = BridgeStage<Model> & { readonly priorPower: number; readonly rank: number };

function stagesOf({ bridge = [], rank = 12 }: LayeredOptions<Model>, run: Run): Stage[] {
  checkList('bridge', bridge, 1);
  const stages = bridge.map((given, i): Stage => {
    const stage = (isRecord(given) ? given : { power: given }) as BridgeStage<Model>;
    checkOptions(stage, ['power', 'priorPower', 'logDensity', 'rank'], 'field');
    const power = checkPositive(`bridge[${i}].power`, stage.power);
    if (stage.logDensity !== undefined)
      checkLogDensity(`bridge[${i}].logDensity`, stage.logDensity);
    const priorPower = checkPositive(`bridge[${i}].priorPower`, stage.priorPower ?? power);
    return {
      ...stage,
      power,
      priorPower,
      rank: Math.min(run.maxRank, checkInteger('rank', stage.rank ?? rank, 1)),
    };
  });
  const { power, priorPower } = stages[stages.length - 1];
  if (Math.abs(power - 1) + Math.abs(priorPower - 1) > 1e-9)
    throw invalid('bridge', 'a last stage with powers of 1', [power, priorPower]);
  return stages;
}

/** The stage over the map so far (56), or over the stage before (58), which needs both models if they differ. */
function ratioOf(density: Density, stage: Stage, before: Stage | undefined): Pullback {
  return function* (points, logJacobians) {
    const parts = yield* density.parts(points, stage.logDensity);
    const logs = logOf(parts, stage.power, stage.priorPower);
    if (!before) return logRatios(logs, logJacobians);
    const earlier =
      before.logDensity === stage.logDensity
        ? parts
        : yield* density.parts(points, before.logDensity);
    return logRatios(logs, logOf(earlier, before.power, before.priorPower));
  };
}

/** Later layers fade at both ends of the reference, but the first need not, so it takes polynomials for a Fourier basis. */
function unwrapped({ nodes, bases }: BasisOptions): BasisOptions {
  const one = (spec: BasisSpec): BasisSpec =>
    isRecord(spec) && spec.basis === 'fourier'
      ? { basis: 'chebyshev', degree: createBasis(spec).size - 1 }
      : spec;
  return {
    nodes,
    bases: bases && (Array.isArray(bases) ? bases.map(one) : one(bases as BasisSpec)),
  };
}

export function* scheduledLayers(
  density: Density,
  options: LayeredOptions<Model>,
  run: Run,
  share: number,
): Algorithm<LayeredTransport> {
  const { dimension: d } = density;
  const stages = stagesOf(options, run);
  const exact =
    checkChoice('ratio', options.ratio ?? 'approximate', ['approximate', 'exact']) === 'exact';
  const checkSize = checkInteger('pilot', options.pilot ?? 1024, 64, 2 ** 20);
  const settings = {
    threshold: rankThreshold,
    passes: checkInteger('passes', options.passes ?? 1, 1),
    growth: checkInteger('growth', options.growth ?? 0),
    enrichment: checkChoice('enrichment', options.enrichment ?? 'random', ['random', 'error']),
    pivoting: checkChoice('pivoting', options.pivoting ?? 'maxvol', pivotings),
  };
  const reference = referenceOf(d, options.reference, options, defaultNodes);
  const first = firstAxes(
    density,
    firstBases(density, unwrapped(options), defaultNodes, halfWidth),
    layerFidelity,
  );
  const random = createRandom(run.seed, 'layers');
  const layers: Layer[] = [];
  // Before any layer, the map is that of the base measure.
  const flat = first.map((axis) => ({
    shape: [1, axisOf(axis).basis.size, 1],
    data: new Float64Array(axisOf(axis).basis.size),
  }));
  let steps: Step[] = options.start?.steps ?? [
    squaredStep(flat, first, { share: 1 }).step,
    ...firstOuter(density),
  ];
  let [logEvidence, error, warm, spent] = [-Infinity, 1, noPivots(d), 0];
  let status: Status | undefined;

  try {
    for (const [i, stage] of stages.entries()) {
      if ((status = run.exhaustion())) break;
      const outermost = i === 0 && !options.start;
      const before = exact || i === 0 ? undefined : stages[i - 1];
      const [axes, outer] = outermost
        ? [first, firstOuter(density)]
        : [reference.axes, fromReference(reference, steps)];
      const factor = (k: number, w: number): number =>
        before ? Math.log(reference.laws[k].density(w)) : 0;
      const plain = rootGrid(axes, outer, ratioOf(density, stage, before), density.pause, factor);
      const grid = outermost
        ? plain
        : {
            ...plain,
            laws: plain.laws.map((law, k) =>
              shares(law.map((p, j) => p * reference.roots[k][j] ** 2)),
            ),
          };

      const pivots = startingPivots(
        d,
        stage.rank,
        drawnIndices(grid.laws, stage.rank, random),
        warm,
      );
      const { cores, shift } = yield* fitLayer(
        grid,
        pivots,
        { ...settings, rank: stage.rank },
        random,
      );
      const { step, logMass } = squaredStep(coefficientsOf(cores, axes), axes, {
        share,
        roots: outermost ? undefined : reference.roots,
      });
      if (logMass === -Infinity) {
        status = 'only-zeros';
        break;
      }
      // Neighbouring ratios look alike, so the next cross starts from this one's pivots (Remark 12).
      const train = assemble(cores);
      if (!outermost) warm = { left: pivots.left, right: pivotsOf(train, d).right };
      steps = [step, ...outer];
      logEvidence = logMass + 2 * shift + (before ? logEvidence : 0);
      layers.push({
        kind: 'train',
        power: stage.power,
        rank: maxRankOf(train),
        evaluations: density.evaluations - spent,
      });
      spent = density.evaluations;
      if (i < stages.length - 1) run.record({ error, rank: maxRankOf(train), evaluations: spent });
    }
    if (!status) {
      const { points, logDensities } = moved(
        { dimension: d, steps },
        false,
        randomPoints(d, run.seed, 'check')(0, new Float64Array(checkSize * d)),
      );
      const found = weigh(logRatios(logOf(yield* density.parts(points)), logDensities));
      error = found.hellinger;
      run.record({ error, rank: layers[layers.length - 1].rank, evaluations: density.evaluations });
      status = found.hellingerBound <= run.tolerance ? 'converged' : 'max-iterations';
    }
  } catch (thrown) {
    status = statusOf(thrown);
  }
  return {
    map: { dimension: d, steps },
    logEvidence,
    layers,
    lostMass: 0,
    evaluations: density.evaluations,
    ...run.finish(status, error),
  };
}
