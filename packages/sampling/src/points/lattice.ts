// Rank-1 lattices of 2ᵐ points, built component by component with the weights 1/k².
import { fft } from '@ranktrain/linalg';
import { randomPoints, type UniformPoints } from './random.js';

/** The kernel of the shift-averaged worst-case error: the Bernoulli polynomial B₂. */
const bernoulli = (x: number): number => x * x - x + 1 / 6;

const spectrum = (data: Float64Array): Float64Array => fft({ shape: [data.length], data }).data;

/** The real cᵢ = Σⱼ aⱼ b₍ᵢ₊ⱼ₎, from the spectra of a and b. */
function correlate(a: Float64Array, b: Float64Array): Float64Array {
  const data = a.map((_, at) =>
    at % 2 ? a[at - 1] * b[at] - a[at] * b[at - 1] : a[at] * b[at] + a[at + 1] * b[at + 1],
  );
  return fft(
    { shape: [data.length / 2], data, dtype: 'complex128' },
    { inverse: true },
  ).data.filter((_, at) => at % 2 === 0);
}

/**
 * The generating vector. The odd numbers modulo 2ˡ are ±5ⁱ, so the errors of all candidates are
 * circular correlations, one for each l (Cools, Kuo and Nuyens, 2006). Costs O(dn log n).
 */
export function latticeVector(n: number, d: number, pause?: () => void): Int32Array {
  const vector = new Int32Array(d).fill(1);
  if (n < 8) return vector;
  const powers = new Int32Array(n / 4).fill(1);
  for (let i = 1; i < n / 4; i++) powers[i] = (5 * powers[i - 1]) % n;
  const levels: { points: Int32Array; kernel: Float64Array }[] = [];
  for (let size = 8; size <= n; size *= 2) {
    const points = powers.slice(0, size / 4).map((power) => (power % size) * (n / size));
    levels.push({ points, kernel: spectrum(Float64Array.from(points, (j) => bernoulli(j / n))) });
  }
  const products = new Float64Array(n).fill(1);
  for (let k = 1; k < d; k++) {
    pause?.();
    for (let j = 0; j < n; j++)
      products[j] *= 1 + bernoulli((Math.imul(j, vector[k - 1]) & (n - 1)) / n) / k ** 2;
    const errors = new Float64Array(n / 4);
    for (const { points, kernel } of levels) {
      const part = correlate(spectrum(Float64Array.from(points, (j) => products[j])), kernel);
      for (let i = 0; i < n / 4; i++) errors[i] += part[i % part.length];
    }
    vector[k] = powers[errors.reduce((best, error, i) => (error < errors[best] ? i : best), 0)];
  }
  return vector;
}

/** One lattice of n points after another, each with its own random shift. It is built at the first call, which `pause` may interrupt. */
export function latticePoints(
  d: number,
  n: number,
  seed: number | undefined,
  label: string,
  pause?: () => void,
): UniformPoints {
  let vector: Int32Array | undefined;
  const shifts = randomPoints(d, seed, `${label} shifts`);
  const shift = new Float64Array(d);
  return (first, out) => {
    vector ??= latticeVector(n, d, pause);
    for (let at = 0, number = first; at < out.length; number++) {
      const j = number % n;
      if (j === 0 || at === 0) shifts(Math.floor(number / n), shift);
      for (let k = 0; k < d; k++) {
        const u = (Math.imul(j, vector[k]) & (n - 1)) / n + shift[k];
        out[at++] = u < 1 ? u : u - 1;
      }
    }
    return out;
  };
}
