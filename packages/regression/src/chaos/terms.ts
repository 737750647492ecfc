// The terms of a polynomial chaos, and those worth trying next.

/** A product of polynomials: input, degree, input, degree, …, by rising input. The constant is empty. */
export type Term = readonly number[];

export const keyOf = (term: Term): string => term.join();

/** `term` with the degree of input k changed by `change`. */
function moved(term: Term, k: number, change: number): Term {
  let at = 0;
  while (at < term.length && term[at] < k) at += 2;
  if (term[at] !== k) return term.toSpliced(at, 0, k, change);
  const degree = term[at + 1] + change;
  return degree > 0 ? term.with(at + 1, degree) : term.toSpliced(at, 2);
}

const inputsOf = (term: Term): number[] => term.filter((_, at) => at % 2 === 0);

/** All products of two among this many leading inputs are tried. */
const pairedInputs = 32;

/** Orders and degrees from this one on are of one kind. */
const mostDistinct = 3;

/**
 * Terms of one kind are taken to be equally likely to matter. They agree in their number of inputs,
 * their highest degree, and whether all, some or none of the terms just below them are `present`.
 */
export function kindsOf(terms: readonly Term[], present: readonly Term[]): number[] {
  const keys = new Set(present.map(keyOf));
  return terms.map((term) => {
    let [parents, top] = [0, 1];
    for (let at = 0; at < term.length; at += 2) {
      const degree = term[at + 1];
      const has = (drop: number): boolean =>
        drop <= degree && keys.has(keyOf(moved(term, term[at], -drop)));
      // An even or an odd function skips every other degree.
      if (has(1) || has(2)) parents++;
      top = Math.max(top, degree);
    }
    const order = term.length / 2;
    const heredity = parents === order ? 2 : Math.sign(parents);
    return 100 * Math.min(mostDistinct, order) + 10 * Math.min(mostDistinct, top) + heredity;
  });
}

/**
 * Up to about `most` terms near those that are present, the most promising first. Each raises one
 * or two degrees of a present term, and its promise is that term's size times the input's.
 *
 * @param sizes - The functions that each input has.
 */
export function neighboursOf(
  terms: readonly Term[],
  coefficients: Float64Array,
  sizes: readonly number[],
  most: number,
): Term[] {
  const d = sizes.length;
  const effects = new Float64Array(d);
  terms.forEach((term, t) => inputsOf(term).forEach((k) => (effects[k] += coefficients[t] ** 2)));
  const floor = effects.reduce((a, b) => a + b, 1e-300) / d / 100;
  const weights = effects.map((effect) => (effect + floor) ** 0.25);
  const varying = sizes
    .flatMap((size, k) => (size > 1 ? [k] : []))
    .sort((a, b) => weights[b] - weights[a]);

  const seen = new Set(terms.map(keyOf));
  const found: Term[] = [];
  const offer = (term: Term): void => {
    for (let at = 0; at < term.length; at += 2) if (term[at + 1] >= sizes[term[at]]) return;
    if (seen.size < seen.add(keyOf(term)).size) found.push(term);
  };
  for (const k of varying) for (const degree of [1, 2]) offer([k, degree]);
  for (const term of terms)
    for (const k of inputsOf(term)) for (const change of [1, 2, -1]) offer(moved(term, k, change));

  // Two weak inputs rank low by promise, but a product of two is the commonest interaction.
  const leaders = varying.slice(0, pairedInputs);
  for (const a of leaders) for (const b of leaders) if (a < b) offer([a, 1, b, 1]);

  // An input that has no effect alone may have one with another, so every input counts as a small term.
  const parents = [
    ...terms
      .map((term, t) => ({ term, size: Math.abs(coefficients[t]) }))
      .filter(({ term }) => term.length > 0),
    ...varying.map((k) => ({ term: [k, 1], size: weights[k] ** 2 / 2 })),
  ];
  const promises = Float64Array.from(
    { length: parents.length * varying.length },
    (_, at) =>
      parents[at % parents.length].size * weights[varying[Math.floor(at / parents.length)]],
  );
  const least = promises.toSorted().at(-2 * most) ?? 0;
  const order: number[] = [];
  promises.forEach((promise, at) => promise >= least && order.push(at));
  order.sort((a, b) => promises[b] - promises[a]);
  // An input most likely joins a product with the degrees that it has alone. If it has none, its effect may be even.
  const leading = sizes.map((): number[] => []);
  for (const { term } of parents.slice(0, -varying.length).sort((a, b) => b.size - a.size))
    if (term.length === 2 && leading[term[0]].length < 2) leading[term[0]].push(term[1]);
  const limit = found.length + most;
  for (const at of order) {
    if (found.length >= limit) break;
    const [{ term }, k] = [parents[at % parents.length], varying[Math.floor(at / parents.length)]];
    offer(moved(term, k, 1));
    if (inputsOf(term).includes(k)) continue;
    for (const degree of leading[k].length > 0 ? leading[k] : [2]) offer(moved(term, k, degree));
  }
  return found;
}
