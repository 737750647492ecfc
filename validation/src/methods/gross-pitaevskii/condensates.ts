import type { Complex } from '@ranktrain/core';
import type { Condensate } from '@ranktrain/kinetic/gross-pitaevskii';
import type { BitOrder } from '@ranktrain/qtt';

const wave = (size: number, angle: number): Complex => ({
  re: size * Math.cos(angle),
  im: size * Math.sin(angle),
});

export const solitonAt =
  (t: number) =>
  ([x]: number[]): Complex =>
    wave(Math.SQRT1_2 / Math.cosh(x + 3 - 1.5 * t), 1.5 * x - 0.625 * t);

export const soliton: Condensate = {
  grid: { bits: 20, min: -32, max: 32 },
  initial: solitonAt(0),
  coupling: -2,
};

/** A packet in a trap with lattices A sin²(qx), on [−W, W). */
export function trapped(
  W: number,
  bits: number,
  coupling: number,
  lattices: [A: number, q: number][],
): Condensate {
  return {
    grid: { bits, min: -W, max: W },
    initial: ([x]) => Math.exp((-x * x) / 2),
    potential: [
      ([x]) => 0.01 * x * x,
      ...lattices.map(
        ([A, q]) =>
          ([x]: number[]) =>
            A * Math.sin(q * x) ** 2,
      ),
    ],
    coupling,
  };
}

/** The paper's Figure 3. */
export const fineLattice = (bits = 30, coupling = 5): Condensate =>
  trapped(200, bits, coupling, [[10, 1e4]]);

/** Its cut-off, and a truncation that keeps four decimals up to T = 10. */
export const fineSettings = { cutoff: 512, tolerance: 1e-6 };

const s = Math.SQRT1_2;

/** The planar traps: the coefficients of x², y² and xy, and the wave vectors of the lattices. */
const traps = {
  isotropic: { quadratic: [0.01, 0.01, 0], waves: [] },
  anisotropic: { quadratic: [0.01, 0.015, 0], waves: [] },
  skew: { quadratic: [0.01, 0.015, 0.012], waves: [] },
  fourfold: {
    quadratic: [0.01, 0.015, 0],
    waves: [
      [1, 0],
      [0, 1],
    ],
  },
  eightfold: {
    quadratic: [0.01, 0.01, 0],
    waves: [
      [1, 0],
      [0, 1],
      [s, s],
      [-s, s],
    ],
  },
} satisfies Record<string, { quadratic: number[]; waves: number[][] }>;

/** A packet of momentum k in a planar trap, on 2²⁰ × 2²⁰ nodes. */
export function planar(name: keyof typeof traps, k = 0, order: BitOrder = 'mirrored'): Condensate {
  const {
    quadratic: [a, b, c],
    waves,
  } = traps[name];
  return {
    grid: { bits: [20, 20], min: -100, max: 100, order },
    initial: ([x, y]) => wave(Math.exp(-(x * x + y * y) / 2), k * x),
    potential: [
      ([x, y]) => a * x * x + b * y * y + c * x * y,
      ...waves.map(
        ([p, q]) =>
          ([x, y]: number[]) =>
            10 * Math.sin(p * x + q * y) ** 2,
      ),
    ],
    coupling: 5,
  };
}
