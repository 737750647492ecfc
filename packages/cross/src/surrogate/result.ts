import type { Outcome, RealArray } from '@ranktrain/core';
import type { Failures } from './failures/record.js';
import type { Surrogate } from './surrogate.js';
import type { AuditRuns } from './validation/audit.js';
import type { FitterShare } from './validation/selection.js';
import type { CheckRuns } from './validation/validation-set.js';

/** How an output's error divides, where the model has noise. */
export interface NoiseShare {
  /** The noise's variance over the output's. No surrogate can follow it. */
  readonly share: number;
  /** The error against the model without its noise, over the standard deviation. */
  readonly fitError: number;
}

/** The runs that an error would take, at the rate at which it has been falling. */
export interface Forecast {
  readonly error: number;
  /** In all, with those already made. */
  readonly evaluations: number;
}

/** A surrogate, with how far to trust it. `error` is the largest of `errors`. */
export interface SurrogateResult extends Outcome {
  /** The best one found. */
  readonly surrogate: Surrogate;
  /** For each output, the L² error under the input laws, over the standard deviation. A curve's values all have that of the whole curve. */
  readonly errors: number[];
  /** Model runs, checks included. */
  readonly evaluations: number;
  /** The fresh runs on which `errors` were measured. Like `audit` and `rows`, they have no columns for curves. */
  readonly checks: CheckRuns;
  /** Their values and predictions with those columns, for finished runs that have curves. */
  readonly wholeChecks?: { readonly values: RealArray; readonly predictions: RealArray };
  /** Present under `failures: 'skip'`. */
  readonly failures?: Failures;
  /** The fitters that made it, heaviest first. None for a constant. */
  readonly fitters?: readonly FitterShare[];
  /** The probability that a region of the inputs can have and still have been missed, at 95%. */
  readonly unseen?: number;
  /** All fair runs, with their weights, if a variance is infinite. They may show its quantiles better than the surrogate does. */
  readonly sample?: CheckRuns;
  /** The runs of the audit. */
  readonly auditEvaluations?: number;
  /** What they gave, if there were any. */
  readonly audit?: AuditRuns;
  /** Earlier runs that served the fit, beyond those in `evaluations`. */
  readonly earlierEvaluations?: number;
  /** The rows that shaped it, if the fit of a table was interrupted. */
  readonly fittedRuns?: number;
  /** The runs of a table, if they stand for the laws. Each array has a row for each. */
  readonly rows?: {
    readonly points: RealArray;
    readonly values: RealArray;
    /** The values with those of curves, if there are any. */
    readonly whole?: RealArray;
  };
  /** For each output, if noise was found in any. */
  readonly noise?: readonly NoiseShare[];
  /** What more accuracy would take. Empty if it converged, or if the error shows no trend. */
  readonly forecast?: readonly Forecast[];
  /** The outputs whose variance keeps growing as the tails are explored. The status is then `'diverged'`. */
  readonly infiniteVariance?: readonly string[];
}
