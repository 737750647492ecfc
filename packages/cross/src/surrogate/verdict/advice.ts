import type { BuildOutcome } from '../diagnosis.js';
import type { SurrogateResult } from '../result.js';
import { leastSeen, type ModelSelection } from '../validation/selection.js';

/** The first few names of a list. */
export function listed(given: readonly string[], most = 5): string {
  // All of a curve's modes have its name.
  const names = [...new Set(given)];
  return `${names.slice(0, most).join(', ')}${names.length > most ? ', …' : ''}`;
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** What keeps the error from falling faster, as far as the runs show it. */
function obstacle(
  { status, rough, slow }: BuildOutcome,
  noise: SurrogateResult['noise'],
  tolerance: number,
): string[] {
  const share = Math.max(0, ...(noise ?? []).map((part) => part.share));
  if (share > tolerance ** 2) {
    const size = share >= 1e-4 ? `, or ${percent(share)} of the variance` : '';
    return [
      `The model has noise of about ${Math.sqrt(share).toPrecision(1)} standard deviations${size}, which no surrogate can follow. ` +
        'More runs average it away. To lower it, have the model solve more tightly and print more digits.',
    ];
  }
  if (rough.length > 0)
    return [
      `The model is not smooth in ${rough.join(', ')}, as far as its nodes can tell: it has a kink, a jump, noise or a very fast wave there. ` +
        "Loosen the tolerance, or study the smooth quantity behind a max, abs or threshold, or tighten the model's own solver.",
    ];
  if (slow)
    return [
      'The error falls slowly, so the model varies quickly, or in many directions at once, or is not smooth. Each digit will take many times the runs.',
    ];
  return status === 'stalled'
    ? [
        'The error stopped falling. The model may have a feature that few runs meet. Loosen the tolerance.',
      ]
    : [];
}

/** What the user should know about how a build ended. */
export function adviceOn(
  outcome: BuildOutcome,
  { experiment: { run, scales, inputs, failures }, best, seen, audit }: ModelSelection,
  { noise, infiniteVariance = [] }: Pick<SurrogateResult, 'noise' | 'infiniteVariance'>,
): string[] {
  const { status } = outcome;
  const advice: string[] = [];
  if (audit.failures && !failures.skipping) {
    const { count, point } = audit.failures;
    const where = listed(
      inputs.map((name, k) => `${name} = ${Number(point[k].toPrecision(6))}`),
      8,
    );
    advice.push(
      `The model gave no finite value at ${count} of the audit's ${audit.drawn} points, such as ${where}. The figures assume that it continues smoothly there.`,
    );
  }
  if (infiniteVariance.length > 0) {
    advice.push(
      `The variance of ${listed(infiniteVariance)} keeps growing as the tails are explored, so it is infinite for all practical purposes. ` +
        'There is no deviation and there are no Sobol indices, and the mean may not exist; the quantiles do. ' +
        "Keep a law away from the model's pole with min or max, or study the output's logarithm.",
    );
    return advice;
  }
  if (status === 'converged' && seen + audit.drawn < leastSeen)
    advice.push(
      `The budget allowed only ${seen + audit.drawn} runs across the laws, which could miss a rare feature.`,
    );
  if (status === 'converged' && scales.includes(0))
    advice.push(
      `No run changed ${listed(best.surrogate.outputs.filter((_, j) => scales[j] === 0))}, so there is no variance to share among the inputs.`,
    );
  if (status === 'converged' || status === 'aborted') return advice;

  if (best.error <= run.tolerance && audit.cutShort)
    return [
      ...advice,
      `The error is within the tolerance, but only ${audit.drawn} of the audit's ${audit.plan.runs} runs could be made. Raise maxEvaluations, or lower audit.`,
    ];
  if (audit.miss > 10 && best.error > run.tolerance)
    advice.push(
      'The audit found a feature that the first runs had missed, and its runs have joined the fit.',
    );
  advice.push(...obstacle(outcome, noise, run.tolerance));
  if (status === 'max-evaluations')
    advice.push(
      `The budget of ${run.maxEvaluations} runs was too small. Raise maxEvaluations, or loosen the tolerance.`,
    );
  if (status === 'max-rank')
    advice.push(
      'maxRank kept the error above the tolerance. Raise it, or list inputs that interact next to each other.',
    );
  return advice;
}
