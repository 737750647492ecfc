import type { Outcome } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import type { RealTrain } from '@ranktrain/tt';
import { ErrorTracker, intervalOf, percent } from '../../stepping.js';
import { type DensityHealth, diagnosticsOf, noticeable, warnOf } from '../diagnostics.js';
import { FluxForm } from '../flux-form/flux-form.js';
import { Dynamics } from '../system.js';
import { implicitScheme } from './implicit.js';
import { grossError, march, scheduleOf } from './march.js';
import {
  axesOf,
  checkDeclarations,
  densityDefaults,
  densityOptions,
  type DensityOptions,
  type DensityProblem,
  type DensityState,
  initialTrain,
  isPoint,
  pointMass,
} from './problem.js';
import { splittingScheme } from './splitting.js';

/** An evolved density. Its `error` is the most that cross, solves and rounding added in one step. */
export interface DensityEvolution extends DensityState, DensityHealth, Outcome {
  /** With step control, the sum of the steps' estimated relative errors, under either scheme. */
  readonly splittingError?: number;
}

/**
 * Follows the density of a noisy system on a Chebyshev grid. With constant noise and absorbing walls
 * it splits each step into exact diffusion and convection along paths, so the drift need not have low
 * rank. With any other noise or walls it takes implicit steps of fourth order, which conserve mass.
 *
 * @throws RanktrainError naming the point and time, if the drift has the wrong length or is not finite.
 * @see Chertkov and Oseledets (2021), Solution of the Fokker–Planck equation by cross approximation method in the tensor train format.
 * @example
 * evolveDensity({ drift: ([x]) => [-x], diffusion: 0.5, box: [[-6, 6]], initial }, { to: 2 });
 */
export function evolveDensity(problem: DensityProblem, options: DensityOptions): DensityEvolution {
  checkOptions(options, [...densityOptions, 'scheme']);
  const axes = axesOf(problem, options);
  const { initial } = problem;
  const span = intervalOf(options, initial);
  const dynamics = new Dynamics(problem, span);
  const run = new Run(options, densityDefaults);
  const schedule = scheduleOf(span, options, run);
  checkDeclarations(problem, dynamics, axes, span);
  const splittable = !dynamics.general && !isPoint(initial);
  const name = checkChoice('scheme', options.scheme ?? (splittable ? 'splitting' : 'implicit'), [
    'splitting',
    'implicit',
  ]);
  if (name === 'splitting' && !splittable)
    throw invalid(
      'scheme',
      "'implicit', as splitting needs constant noise, absorbing walls and a density to start from",
      name,
    );

  const tracker = new ErrorTracker(run);
  const form = name === 'implicit' ? new FluxForm(dynamics, axes, run, tracker) : undefined;
  const scheme = form
    ? implicitScheme(form, dynamics.steady, run)
    : splittingScheme(dynamics, axes, run);
  const startOf = (): RealTrain => {
    if (form && isPoint(initial)) return pointMass(form, initial, axes);
    const train = initialTrain(
      initial as Exclude<typeof initial, readonly number[]>,
      axes,
      options,
      run,
      tracker,
    );
    return form?.unknownsOf(train) ?? train;
  };
  const marched = march(scheme, startOf(), schedule, options.onStep, run, tracker);
  const { first, state, timeError } = marched;
  let { stop } = marched;
  const gain = state.mass / first.mass - 1;
  if (Math.abs(gain) > noticeable && stop !== 'diverged') {
    run.warn(
      gain < 0
        ? `${percent(-gain)} of the mass was lost; widen the box if the density reaches its walls, or else shorten the step and add nodes.`
        : `The mass grew by ${percent(gain)}; shorten the step, or add nodes.`,
    );
  }
  const diagnostics = diagnosticsOf(state, scheme.open);
  warnOf(diagnostics, run);
  // Mass may leave through the walls, but none of these happens to a true density.
  if (Math.max(gain, diagnostics.negative, ...diagnostics.unresolved) > grossError)
    stop ??= 'unresolved';
  return {
    ...state,
    ...diagnostics,
    ...(schedule.stepTolerance !== undefined && { splittingError: timeError }),
    ...run.finish(stop ?? tracker.status, tracker.error),
  };
}
