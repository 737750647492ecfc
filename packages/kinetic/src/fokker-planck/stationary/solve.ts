import { type Controls, createRandom, type Outcome, type RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, scaled } from '@ranktrain/linalg/ndarray';
import { logNorm, type RealTrain, round, scale } from '@ranktrain/tt';
import { cpFromFactors, type CpTensor } from '@ranktrain/tt/cp';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { type Axis, boxAxes, nodesOf } from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';
import { integral, marginal } from '../../box/integrals.js';
import { resample } from '../../box/tabulate.js';
import { ErrorTracker, overdueCheck } from '../../stepping.js';
import { type DensityHealth, diagnosticsOf, warnOf } from '../diagnostics.js';
import { Dynamics, type NoisySystem, systemFields } from '../system.js';
import { byTerms, type Constraint, constraints } from './by-terms.js';
import { byTrain, suitsTrain } from './by-train.js';
import {
  collocated,
  type Discretization,
  inFluxForm,
  type InnerSolution,
} from './discretization.js';
import { type Separation, separations } from './drift.js';
import { type DriftForm, driftForms } from './operator.js';
import { checkAutonomous, escapingPoint, simulate } from './pilot-simulation.js';
import { stationaryStatus, undeterminedShares } from './stationarity-checks.js';

/**
 * Options of {@link stationaryDensity}. By default `tolerance` is 1e-3, and `maxRank` is 64 for a
 * train and 20 for CP. One iteration is one sweep over the axes.
 */
export interface StationaryOptions extends Omit<Controls, 'maxEvaluations'> {
  /** Nodes for all axes, or for each. @defaultValue 49 */
  readonly nodes?: number | readonly number[];
  /** A train by AMEn, or a sum of rank-one terms by alternating least squares. @defaultValue a train, unless an axis has no noise and the operator has high ranks */
  readonly format?: 'train' | 'cp';
  /** `'uniform'` gives second-order differences. @defaultValue 'chebyshev' */
  readonly spacing?: Axis['spacing'];
  /** @defaultValue 'conservative' */
  readonly form?: DriftForm;
  /** The normal law that a short simulation suggests, random factors, or a density on any grid. @defaultValue 'simulation' */
  readonly start?: 'simulation' | 'random' | BoxField;
  /** For CP: how many starts to try until one converges. @defaultValue 1 */
  readonly starts?: number;
  /** For CP: the quantity that is held fixed. The mass favours densities that are too wide. @defaultValue 'norm' */
  readonly constraint?: Constraint;
  /** For CP: how a drift function becomes a sum of products. @defaultValue 'auto' */
  readonly separation?: Separation;
}

/**
 * A stationary density of mass 1. Its `error` is ‖LW‖ over the norm of the diffusion term of LW, or,
 * if that is more, a tenth of the relative rate at which its covariance would still change.
 */
export interface StationaryDensity extends BoxField, DensityHealth, Outcome {
  /** With the format `'cp'`, the same values as a sum of rank-one terms. */
  readonly cp?: CpTensor;
  /** For each axis, a lower estimate of the relative change along it that would hide in the residual. */
  readonly slack: number[];
  /** The root mean square of LW over all nodes. It shrinks with the dimension, so judge by `error`. */
  readonly rmsResidual: number;
}

/** A rank-one start in the unknowns, as a column of norm 1 for each axis. */
function startOf(
  start: 'simulation' | 'random' | RealTrain,
  dynamics: Dynamics,
  axes: Axis[],
  { fromAxis }: Discretization,
  seed: number,
  run: Run,
): RealArray[] {
  const random = createRandom(seed, 'start');
  const normal = (
    { mean, variance }: { mean: number; variance: number },
    k: number,
  ): Float64Array => {
    const cell = (axes[k].max - axes[k].min) / axes[k].size;
    return nodesOf(axes[k]).map((x) =>
      Math.exp(-((x - mean) ** 2) / (2 * Math.max(variance, cell ** 2))),
    );
  };
  const profiles =
    start === 'simulation'
      ? simulate(dynamics, axes, seed, overdueCheck(run)).map(normal)
      : axes.map((axis, k) =>
          start === 'random'
            ? nodesOf(axis).map(() => random.uniform())
            : marginal({ axes, train: start }, [k]).train.cores[0].data,
        );
  return profiles.map((data, k) => {
    const inner = times(fromAxis[k], { shape: [data.length, 1], data });
    if (!(norm2(inner.data) > 0)) throw invalid('start', 'a density with mass inside the box', 0);
    return scaled(inner, 1 / norm2(inner.data));
  });
}

/**
 * The long-run density of a noisy system: the solution of LW = Σ ∂ᵢ∂ⱼ(DᵢⱼW) − div(fW) = 0 of mass 1.
 * A system that has none, or whose density leans on an absorbing wall, is never `'converged'`.
 *
 * @see Sun and Kumar (2014), doi:10.1016/j.camwa.2014.04.017, for the CP solver.
 * @example
 * stationaryDensity({ drift: ([x, v]) => [v, x - x ** 3 - v], diffusion: [0, 1], box: [[-3, 3], [-6, 6]] });
 */
export function stationaryDensity(
  system: NoisySystem,
  options: StationaryOptions = {},
): StationaryDensity {
  const cpOnly = ['starts', 'constraint', 'separation'] as const;
  checkOptions(system, systemFields, 'field');
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'seed',
    'nodes',
    'format',
    'spacing',
    'form',
    'start',
    ...cpOnly,
  ]);
  const format = checkChoice('format', options.format ?? 'train', ['train', 'cp']);
  for (const name of format === 'cp' ? [] : cpOnly) {
    if (options[name] !== undefined)
      throw invalid(name, "nothing, unless the format is 'cp'", options[name]);
  }
  const axes = boxAxes(
    system.box,
    options.nodes ?? 49,
    checkChoice('spacing', options.spacing ?? 'chebyshev', ['chebyshev', 'uniform'] as const),
  );
  const dynamics = new Dynamics(system);
  if (dynamics.D.every((row, k) => row[k] === 0))
    throw invalid(
      'diffusion',
      'some noise, without which there is no smooth density',
      system.diffusion ?? system.noise,
    );
  const published = { spacing: 'uniform', form: 'product-rule', separation: 'sine' } as const;
  for (const name of dynamics.general ? (['spacing', 'form', 'separation'] as const) : []) {
    if (options[name] === published[name])
      throw invalid(
        name,
        'its default, unless the noise is constant and all walls absorb',
        options[name],
      );
  }
  checkAutonomous(dynamics, axes);
  const run = new Run(options, {
    tolerance: 1e-3,
    maxRank: format === 'cp' ? 20 : 64,
    maxIterations: 10_000,
  });
  const { start: given = 'simulation' } = options;
  const start =
    typeof given === 'string'
      ? checkChoice('start', given, ['simulation', 'random'])
      : resample('start', given, axes);
  const tracker = new ErrorTracker(run);
  const form = checkChoice('form', options.form ?? 'conservative', driftForms);
  const L = dynamics.general
    ? inFluxForm(dynamics, axes, run, tracker)
    : collocated(dynamics, axes, form, run, tracker);

  function inTerms(): InnerSolution {
    const starts = checkInteger('starts', options.starts ?? 1, 1);
    const constraint = checkChoice('constraint', options.constraint ?? 'norm', constraints);
    const terms = L.asTerms(checkChoice('separation', options.separation ?? 'auto', separations));
    const [solveFrom, random] = [byTerms(L, terms, constraint), createRandom(run.seed, 'terms')];
    const attempt = (): InnerSolution =>
      solveFrom(startOf(start, dynamics, axes, L, random.integer(2 ** 30), run), run, random);
    let best = attempt();
    for (
      let tried = 1;
      tried < starts && best.status !== 'converged' && !run.exhaustion();
      tried++
    ) {
      const next = attempt();
      if (next.error < best.error) best = next;
    }
    return best;
  }

  function asTrain(): InnerSolution {
    const operators = L.asTrains();
    run.pulse();
    if (!suitsTrain(L, operators.L)) {
      if (options.format === undefined) return inTerms();
      run.warn(
        "The operator's ranks are too high for a train; put coupled states side by side, or use the format 'cp'.",
      );
    }
    const guess =
      typeof start === 'string'
        ? undefined
        : assemble(start.cores.map((core, k) => transformMode(core, L.fromAxis[k])));
    return byTrain(L, operators, startOf(start, dynamics, axes, L, run.seed, run), guess, run);
  }

  const found = format === 'cp' ? inTerms() : asTrain();
  const whole = L.whole(found.train);
  const factor = 1 / (integral(whole) || 1);
  const field = { axes, train: round(scale(whole.train, factor), { tolerance: 1e-14 }).train };
  const diagnostics = {
    ...diagnosticsOf(field, L.open),
    slack: undeterminedShares(field, found, dynamics.ends),
  };
  warnOf(diagnostics, run);
  const status = stationaryStatus(
    found.status === 'converged' ? tracker.status : found.status,
    diagnostics,
    escapingPoint(dynamics, axes),
    run,
  );

  const logNodes = axes.reduce((sum, { size }) => sum + Math.log(size), 0);
  const { cp } = found;
  const factors = cp?.factors.map((U, k) =>
    times(
      L.toAxis[k],
      k > 0
        ? U
        : scaleAxis(
            U,
            1,
            cp.weights.map((weight) => weight * factor),
          ),
    ),
  );
  return {
    ...field,
    ...(factors && { cp: cpFromFactors(factors) }),
    ...diagnostics,
    rmsResidual: Math.abs(factor) * Math.exp(logNorm(L.whole(found.residual).train) - logNodes / 2),
    ...run.finish(status, found.error),
  };
}
