import { buildSurrogate, summarize } from '@ranktrain/cross/surrogate';
import { brief, type Finding } from '../finding.js';
import { timed } from '../measure.js';

const d = 20;
const ρ = 0.5;
const names = Array.from({ length: d }, (_, k) => `x${k}`);
const weights = names.map((_, k) => 0.8 ** k);

/**
 * The Shapley effects of Σ aₖXₖ for standard normals with one correlation. Given s of them, of weight
 * A and squared weight Q, the rest have variance (1 − ρ)(Q′ + A′²ρ/(1 + (s − 1)ρ)), in their own A′
 * and Q′. A mean of that over all sets of a size needs only the moments of a draw without replacement.
 */
function exactEffects(): number[] {
  const left = (s: number, Q: number, squareOfA: number): number =>
    (1 - ρ) * (Q + (squareOfA * ρ) / (1 + (s - 1) * ρ));
  const [A, Q] = [1, 2].map((power) => weights.reduce((sum, a) => sum + a ** power, 0));
  return weights.map((a) => {
    const [restA, restQ] = [A - a, Q - a * a];
    const gains = names.map((_, s) => {
      const share = (d - 1 - s) / (d - 1);
      const square = share * restQ + ((share * (d - 2 - s)) / (d - 2)) * (restA ** 2 - restQ);
      return (
        left(s, share * restQ + a * a, square + 2 * a * share * restA + a * a) -
        left(s + 1, share * restQ, square)
      );
    });
    return gains.reduce((sum, gain) => sum + gain) / (d * left(0, Q, A * A));
  });
}

/** The whole summary of a surrogate of 20 dependent inputs. */
export function* run(): Iterable<Finding> {
  const inputs = Object.fromEntries(
    names.map((name) => [name, { distribution: 'normal', mean: 0, sd: 1 }]),
  );
  const matrix = names.map((a) => names.map((b) => (a === b ? 1 : ρ)));
  const model = (x: Record<string, number>): number =>
    names.reduce((sum, name, k) => sum + weights[k] * x[name], 0);
  const { surrogate } = buildSurrogate({ inputs, correlations: { kind: 'copula', matrix }, model });
  const {
    value: [{ shapley, samplingError }],
    seconds,
  } = timed(() => summarize(surrogate), 1);
  const errors = exactEffects().map((exact, k) => Math.abs((shapley?.[names[k]] ?? NaN) - exact));
  yield {
    name: 'Summary of 20 dependent inputs, with Shapley effects',
    value: seconds,
    unit: 's',
    detail: `largest error of an effect ${brief(Math.max(...errors))}; stated ±${brief(Math.max(...Object.values(samplingError?.shapley ?? {})))}`,
  };
}
