import { maxvol } from '@ranktrain/cross';
import { atMost, between } from '../../figures.js';
import type { Problem } from '../../problem.js';

export const pivoting: Problem = {
  name: '5. Maxvol of a Vandermonde matrix',
  source: 'independent: all 53,130 subsets',
  tier: 'quick',
  run() {
    const x = Array.from({ length: 25 }, (_, i) => i / 12 - 1);
    const data = Float64Array.from(x.flatMap((point) => [0, 1, 2, 3, 4].map((j) => point ** j)));
    const nodes = maxvol({ shape: [25, 5], data }, { slack: 1e-9 }).rows.map((i) => x[i]);
    // For this matrix the coefficients are Lagrange polynomials, and the volume a product of gaps.
    const lagrange = (point: number, node: number): number =>
      nodes.reduce((p, other) => (other === node ? p : (p * (point - other)) / (node - other)), 1);
    const volume = nodes
      .flatMap((a) => nodes.filter((b) => b < a).map((b) => a - b))
      .reduce((p, gap) => p * gap);
    const best = 0.3657978967;
    return [
      atMost(
        'largest coefficient',
        Math.max(...x.flatMap((point) => nodes.map((node) => Math.abs(lagrange(point, node))))),
        1 + 1e-9,
      ),
      // Dominance guarantees a share r^(−r/2) of the best volume.
      {
        ...between('volume, beside the best possible', volume, best / 5 ** 2.5, best + 1e-9),
        expected: best,
        tolerance: best * (1 - 5 ** -2.5),
      },
    ];
  },
};
