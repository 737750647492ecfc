import type { OutputReader } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { checkFunction, checkInteger, invalid } from '@ranktrain/core/authoring';
import { section } from '@ranktrain/linalg/ndarray';
import type { CurveOutputs } from './curves/curve.js';
import type { ModelOutputs } from './earlier/runs.js';
import type { Experiment } from './experiment.js';
import type { AuditPlan } from './validation/audit.js';

/** How a surrogate is audited. */
export interface AuditOptions {
  /**
   * Further fair runs that a surrogate must pass before it is called converged. Those that contradict
   * it join the fit. `'rest'` takes whatever is left of `maxEvaluations`. @defaultValue 0, or 2¹⁶ with `freeModel`, and fewer for long curves
   */
  readonly audit?: number | 'rest';
  /** The model again, if calling it costs next to nothing. The audit then calls this, and its runs count only if they join the fit. */
  readonly freeModel?: (inputs: Record<string, number>) => ModelOutputs | CurveOutputs;
}

/** A free model's audit takes about a second, and meets a feature of probability 5e-5. */
const freeRuns = 2 ** 16;

/** A curve's every value has its cost, so its audit computes about this many, */
const freeValues = 2 ** 22;
/** but in no fewer runs than this, which meet a feature of probability 0.3%. */
const leastFreeRuns = 2 ** 10;

/** The most runs of an audit, whose outputs are all kept. */
export const mostAuditRuns = 2 ** 22;

/** @param limit - The budget, if the user gave one. */
export function auditPlanOf(
  { freeModel, audit: given }: AuditOptions,
  limit: number,
  named: (point: Float64Array) => Record<string, number>,
  reader: OutputReader,
  experiment: Experiment,
): AuditPlan {
  const audit = given === undefined ? (freeModel ? freeRuns : 0) : given;
  if (audit === 'rest' && limit === Infinity)
    throw invalid('audit', 'a number, as there is no maxEvaluations', audit);
  const runs = audit === 'rest' ? audit : checkInteger('audit', audit, 0, mostAuditRuns);
  if (freeModel === undefined || runs === 0) return { runs };
  checkFunction('freeModel', freeModel);
  const whole = ({ shape: [count, d], data }: RealArray): RealArray => {
    const values = reader.batchFor(count, undefined) as RealArray;
    const m = values.shape[1];
    for (let p = 0; p < count; p++) {
      try {
        reader.write(
          freeModel(named(data.subarray(p * d, (p + 1) * d))),
          values,
          p,
          () => 'the audit',
        );
      } catch {
        values.data.fill(NaN, p * m, (p + 1) * m);
      }
    }
    return values;
  };
  const free = (points: RealArray): RealArray =>
    experiment.gather(points.shape[0], (start, end) => whole(section(points, 0, start, end)));
  return {
    // The first run shows whether there are curves.
    get runs() {
      if (typeof given === 'number') return given;
      const values = experiment.reduction?.outputs.length ?? 1;
      return Math.min(freeRuns, Math.max(leastFreeRuns, Math.floor(freeValues / values)));
    },
    free,
    limit,
  };
}
