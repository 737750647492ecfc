import { createRandom, type Random } from './stream.js';

const degreeOf = (polynomial: number): number => 31 - Math.clz32(polynomial);

/** Whether x has the greatest possible order modulo `polynomial`, over GF(2). */
function isPrimitive(polynomial: number): boolean {
  const top = 1 << degreeOf(polynomial);
  let order = 0;
  let power = 1;
  do {
    power <<= 1;
    if (power & top) power ^= polynomial;
    order++;
  } while (power !== 1);
  return order === top - 1;
}

/** The 32 direction numbers of one axis, from odd starting values drawn at random. */
function directionNumbers(polynomial: number, random: Random): Int32Array {
  const s = degreeOf(polynomial);
  const v = new Int32Array(32);
  for (let j = 0; j < s; j++) v[j] = (2 * random.integer(2 ** j) + 1) << (31 - j);
  for (let j = s; j < 32; j++) {
    v[j] = v[j - s] ^ (v[j - s] >>> s);
    for (let i = 1; i < s; i++) if ((polynomial >> (s - i)) & 1) v[j] ^= v[j - i];
  }
  return v;
}

/** Multiplies the digits of each number by one random unit lower-triangular matrix. */
function scramble(v: Int32Array, random: Random): Int32Array {
  const columns = v.map((_, j) => 2 ** (31 - j) + random.integer(2 ** (31 - j)));
  return v.map((word) =>
    columns.reduce((sum, c, j) => ((word >>> (31 - j)) & 1 ? sum ^ c : sum), 0),
  );
}

/** Writes the coordinates on one axis of points `first`, `first + 1`, … into `out`. */
export type SobolAxis = (first: number, out: Float64Array) => void;

/** The axes of a Sobol sequence in (0, 1)ᵈ, with a random linear scramble and digital shift. */
export function scrambledSobol(dimension: number, random: Random): SobolAxis[] {
  const starts = createRandom(0, 'sobol');
  const directions: Int32Array[] = [new Int32Array(32).map((_, j) => 1 << (31 - j))];
  for (let polynomial = 3; directions.length < dimension; polynomial += 2) {
    if (isPrimitive(polynomial)) directions.push(directionNumbers(polynomial, starts));
  }
  return directions.slice(0, dimension).map((plain) => {
    const v = scramble(plain, random);
    const shift = random.integer(2 ** 32) | 0;
    return (first, out) => {
      const gray = first ^ (first >>> 1);
      let word = v.reduce((sum, c, j) => ((gray >>> j) & 1 ? sum ^ c : sum), shift);
      for (let i = 0; i < out.length; i++) {
        out[i] = ((word >>> 0) + 0.5) / 2 ** 32;
        const next = first + i + 1;
        word ^= v[31 - Math.clz32(next & -next)];
      }
    };
  });
}
