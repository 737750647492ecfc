import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import { checkInteger } from '../checks.js';

/** A seeded stream of random numbers. */
export interface Random {
  /** Uniform on the open interval (0, 1). */
  uniform(): number;
  /** Standard normal. */
  normal(): number;
  /** Uniform on 0, …, count − 1. */
  integer(count: number): number;
}

/** A bijection of 32-bit words in which every bit affects every other. */
export function mix(word: number): number {
  let h = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

/**
 * The stream of a seed and a label. Different labels give independent streams, so one
 * part of a program can draw more numbers without changing what another part sees.
 *
 * @example
 * const random = createRandom(7);
 * [random.uniform(), random.normal(), random.integer(6)];
 */
export function createRandom(seed = 1, label = ''): Random {
  checkInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
  const text = `${seed}/${label}`;
  const state = [1, 2, 3, 4].map((lane) => {
    let word = mix(lane);
    for (let i = 0; i < text.length; i++) word = mix(word + text.charCodeAt(i));
    return word;
  });
  const source = xoroshiro128plusFromState(state);
  const uniform = (): number =>
    ((source.next() >>> 6) * 2 ** 26 + (source.next() >>> 6) + 0.5) / 2 ** 52;
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    integer: (count) => Math.floor(uniform() * count),
  };
}

/** An index drawn with probability proportional to its weight. */
export function drawIndex(weights: ArrayLike<number>, random: Random): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i];
  let rest = random.uniform() * total;
  let last = 0;
  for (let i = 0; i < weights.length && rest >= 0; i++) {
    if (weights[i] > 0) last = i;
    rest -= weights[i];
  }
  return last;
}
