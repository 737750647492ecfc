// From what the user has to the readings of the sensors, as an extended train.
import { invalid, isRecord, type Run } from '@ranktrain/core/authoring';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { checkExtended, type ExtendedTrain } from '../../extended.js';
import type { ObservedProblem } from '../../sensors.js';
import type { Whitening } from '../potential.js';
import { fromFunction, fromSurrogate } from './from-function.js';
import { fromProblem } from './from-problem.js';
import { checkCount, type Forward, type ForwardOptions, type Readings } from './kinds.js';
import { tightened } from './tighten.js';

export function readingsOf(
  { forward, variables }: Forward,
  whiten: Whitening,
  count: number,
  options: ForwardOptions,
  run: Run,
): Readings {
  if (options.estimator !== undefined && options.meshTolerance === undefined)
    throw invalid(
      'estimator',
      'nothing, since without meshTolerance the mesh stays',
      options.estimator,
    );
  if (typeof forward === 'function')
    return tightened(fromFunction(forward, variables, count, run), whiten, count, run);
  if (variables !== undefined)
    throw invalid('variables', 'nothing, since forward is no function', variables);
  if (!isRecord(forward))
    throw invalid(
      'forward',
      'a diffusion problem with sensors, a function, an extended train or a surrogate',
      forward,
    );
  if ('mesh' in forward)
    return fromProblem(forward as ObservedProblem, whiten, count, options, run);
  const readings =
    'offsets' in forward ? fromSurrogate(forward as Surrogate) : (forward as ExtendedTrain);
  checkExtended('forward', readings);
  checkCount(readings.coefficients.shape[0], count);
  return { readings, status: 'converged', error: 0 };
}
