// A slab whose state depends on x alone, so that its best control has a closed form. Both control solvers meet it.
import { gaussRule } from '@ranktrain/bases';

/** −(a y′)′ = source on (0, 1), with a y′ = inflow + transfer · (ambient − y) at 1. Two independent variables are uniform on [−1, 1]. */
export const slab = {
  coefficient: { mean: 2, modes: [0.8] },
  source: 3,
  independent: true,
  inflow: { right: 0.5 },
  robin: { right: { transfer: 2, ambient: { mean: 1, modes: [0.6] } } },
  target: ([x]: readonly number[]): number => 3 - x,
  weight: 0.05,
};

/** The best control at x = 0 and its cost, if it is the `'value'` of y there or the `'inflow'`. */
export function slabOptimum(kind: 'value' | 'inflow'): { control: number; cost: number } {
  const { points, weights } = gaussRule({ distribution: 'uniform', min: -1, max: 1 }, 16);
  const [f, q, h] = [slab.source, slab.inflow.right, slab.robin.right.transfer];
  function costOf(u: number): number {
    let sum = slab.weight * u * u;
    for (let at = 0; at < 16 ** 3; at++) {
      const index = [at % 16, Math.floor(at / 16) % 16, Math.floor(at / 256)];
      const [a, ambient, x] = [
        2 + 0.8 * points[index[0]],
        1 + 0.6 * points[index[1]],
        (1 + points[index[2]]) / 2,
      ];
      // y = c + s x − f x²/2a, whose far end asks for (a + h) s + h c = rest.
      const rest = f + q + h * (ambient + f / (2 * a));
      const s = kind === 'value' ? (rest - h * u) / (a + h) : -u / a;
      const c = kind === 'value' ? u : (rest - (a + h) * s) / h;
      sum += index.reduce(
        (w, i) => w * weights[i],
        (c + s * x - (f * x * x) / (2 * a) - slab.target([x])) ** 2,
      );
    }
    return sum / 2;
  }
  const [low, middle, high] = [-1, 0, 1].map(costOf);
  const control = (low - high) / (2 * (low - 2 * middle + high));
  return { control, cost: costOf(control) };
}
