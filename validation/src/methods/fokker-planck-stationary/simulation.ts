import { createRandom } from '@ranktrain/core';
import { type BoxField, valuesAt } from '@ranktrain/kinetic';

/** Bins of width 1 on [−8, 8]². */
const [bins, radius] = [16, 8];

/**
 * The histogram of (x₁, x₂) in Case III along one long path, as a density. With constant noise,
 * Milstein's scheme is Euler's.
 */
export function milsteinHistogram(steps: number, h: number): Float64Array {
  const random = createRandom(1, 'milstein');
  const [x, v, counts] = [5, 5, bins ** 2].map((length) => new Float64Array(length));
  for (let step = -10 / h; step < steps; step++) {
    const [first, others] = [x[0], x[1] + x[2] + x[3] + x[4]];
    for (let i = 0; i < 5; i++) {
      const force = i === 0 ? -(first ** 3) / 8 - others / 4 : -x[i] - first / 4;
      x[i] += h * v[i];
      v[i] += h * (force - v[i]) + Math.sqrt((i === 0 ? 2 : 4) * h) * random.normal();
    }
    if (step >= 0 && Math.abs(x[0]) < radius && Math.abs(x[1]) < radius)
      counts[Math.floor(x[0] + radius) * bins + Math.floor(x[1] + radius)]++;
  }
  return counts.map((count) => count / steps);
}

/** The means of a planar density over the same bins, by a Gauss rule of two points on each axis. */
export function binned(density: BoxField): Float64Array {
  const offsets = [0.5 - 0.5 / Math.sqrt(3), 0.5 + 0.5 / Math.sqrt(3)];
  return new Float64Array(bins ** 2).map((_, bin) => {
    const points = offsets.flatMap((a) =>
      offsets.flatMap((b) => [Math.floor(bin / bins) - radius + a, (bin % bins) - radius + b]),
    );
    return valuesAt(density, points).reduce((sum, value) => sum + value / 4, 0);
  });
}
