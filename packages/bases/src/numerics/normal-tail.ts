import { normalCdf } from '../special.js';

/** Nodes for each unit. Within half their spacing, the series below reaches rounding error. */
const nodesPerUnit = 64;
/** The table reaches this far. Past it, as many terms of a continued fraction do. */
const reach = 10;
const terms = 8;

let table: Float64Array | undefined;

/** At each node x, the Taylor coefficients of Φ(−x − h). Its derivatives are φ times Hermite polynomials. */
function tabulate(): Float64Array {
  const coefficients = new Float64Array((reach * nodesPerUnit + 1) * (terms + 1));
  for (let i = 0, at = 0; i <= reach * nodesPerUnit; i++) {
    const x = i / nodesPerUnit;
    coefficients[at++] = normalCdf(-x);
    let [before, hermite, factor] = [0, 1, Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)];
    for (let n = 1; n <= terms; n++) {
      coefficients[at++] = (factor /= -n) * hermite;
      [before, hermite] = [hermite, x * hermite - (n - 1) * before];
    }
  }
  return coefficients;
}

/** Laplace's continued fraction for Φ(−x), by its convergents. */
function farTail(x: number): number {
  let [numerator, denominator] = [x, 1];
  for (let n = terms + 3; n > 0; n--) {
    const next = x * numerator + n * denominator;
    denominator = numerator;
    numerator = next;
  }
  return x < 40 ? (Math.exp((-x * x) / 2) * denominator) / (numerator * Math.sqrt(2 * Math.PI)) : 0;
}

/** Φ from a table, for loops that call it millions of times. */
export function tabulatedNormalCdf(z: number): number {
  const x = Math.abs(z);
  if (!(x < reach)) return z > 0 ? 1 : farTail(x);
  const coefficients = (table ??= tabulate());
  const i = Math.round(x * nodesPerUnit);
  const h = x - i / nodesPerUnit;
  let tail = 0;
  for (let at = i * (terms + 1) + terms, n = 0; n <= terms; n++)
    tail = tail * h + coefficients[at--];
  return z < 0 ? tail : 1 - tail;
}
