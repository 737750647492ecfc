import type { TensorTrain } from '../format/train.js';
import type { TrainOperator } from '../operators/operator.js';
import type { SweepControls } from '../sweep/alternate.js';
import type { LocalOptions } from './local.js';

/** What {@link solve} hands on to its method. */
export interface TrainSolverOptions extends SweepControls, LocalOptions {
  /** A first guess. */
  readonly start?: TensorTrain;
  /** For `'cg'` and `'gmres'`: an approximation of A⁻¹, a function that applies one, or a registered name. */
  readonly precondition?: string | TrainOperator | ((r: TensorTrain) => TensorTrain);
}
