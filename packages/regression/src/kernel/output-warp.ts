// A monotone map of the output with slope 1/√((1 + βy)² + γ²y²). It is the identity at β = γ = 0 and
// a shifted logarithm at γ = 0, and γ > 0 draws in both tails. Unlike a power, it is onto the line.

/** A map from an output to a variable that is nearer to normal. */
export interface Warp {
  forward(y: number): number;
  backward(z: number): number;
  logSlope(y: number): number;
}

export const noWarp: Warp = { forward: (y) => y, backward: (z) => z, logSlope: () => 0 };

export function warpOf(β: number, γ: number): Warp {
  const κ = Math.hypot(β, γ);
  const origin = Math.asinh(β / γ);
  return {
    forward: (y) => (Math.asinh((κ * κ * y + β) / γ) - origin) / κ,
    backward: (z) => (γ * Math.sinh(κ * z + origin) - β) / (κ * κ),
    logSlope: (y) => -Math.log((1 + β * y) ** 2 + (γ * y) ** 2) / 2,
  };
}

/** A sample under a warp, as the likelihood needs it. */
export interface WarpedSample {
  readonly values: Float64Array;
  /**
   * In place of the Jacobian, which takes the geometric mean of dy/dz. That would buy accuracy on small
   * values with errors on large ones; the root mean square is what an L² error pays.
   */
  readonly cost: number;
  /** That of cost + α·values, by β and by log γ. */
  gradient(α: Float64Array): { bySkew: number; byTails: number };
}

export function warpedSample(β: number, γ: number, y: Float64Array): WarpedSample {
  const [n, κ] = [y.length, Math.hypot(β, γ)];
  const warp = warpOf(β, γ);
  const z = y.map((value) => warp.forward(value));
  const [sum, squares] = [y.reduce((a, b) => a + b), y.reduce((a, b) => a + b * b, 0)];
  const stretch = n + 2 * β * sum + κ * κ * squares;
  return {
    values: z,
    cost: (n / 2) * Math.log(stretch / n),
    gradient(α) {
      let bySkew = (n * (sum + β * squares)) / stretch;
      let byTails = (n * γ * γ * squares) / stretch;
      for (let i = 0; i < n; i++) {
        const slope = 1 / Math.sqrt((1 + β * y[i]) ** 2 + (γ * y[i]) ** 2);
        const weight = α[i] / (κ * κ);
        bySkew += weight * ((2 * β * y[i] + 1) * slope - 1 - β * z[i]);
        byTails += weight * (((γ * γ - β * β) * y[i] - β) * slope + β - γ * γ * z[i]);
      }
      return { bySkew, byTails };
    },
  };
}

/** A warp is trusted this share of the runs' warped range beyond them, and at most their whole range. */
const reach = 0.25;

/** `warp` near `values`, and its tangents further out, so that no prediction grows exponentially. */
export function nearValues(warp: Warp, values: Float64Array): Warp {
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const margin = reach * (warp.forward(most) - warp.forward(least));
  const low = Math.max(2 * least - most, warp.backward(warp.forward(least) - margin));
  const high = Math.min(2 * most - least, warp.backward(warp.forward(most) + margin));
  const [bottom, top] = [warp.forward(low), warp.forward(high)];
  const inside = (y: number): number => Math.min(high, Math.max(low, y));
  const slope = (y: number): number => Math.exp(warp.logSlope(y));
  return {
    forward: (y) => warp.forward(inside(y)) + (y - inside(y)) * slope(inside(y)),
    backward(z) {
      if (z < bottom) return low + (z - bottom) / slope(low);
      return z > top ? high + (z - top) / slope(high) : warp.backward(z);
    },
    logSlope: (y) => warp.logSlope(inside(y)),
  };
}
