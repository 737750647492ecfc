import { modulus, product, quotient } from './complex.js';
import type { Solver } from './solver.js';

/** A first step with a smaller cosine is near a breakdown, and would lose six digits. */
const leastShadowCosine = 1e-6;

/** The least cosine that the minimising step assumes, so that the BiCG coefficients stay accurate. */
const leastCosine = 0.7;

/**
 * BiCGSTAB, for any A, with two products in each step and a fixed number of vectors.
 * At a breakdown it returns, to be restarted with a new shadow residual.
 *
 * @see van der Vorst (1992); Sleijpen and van der Vorst (1995), for the bound on ω.
 */
export const bicgstab: Solver = ({ space, apply, precondition }, b, done) => {
  let x = space.combine([0], [b]);
  let r = space.combine([1], [b]);
  let p = space.combine([1], [b]);
  let [shadow, rho] = [b, space.dot(b, r)];
  for (let v: typeof b | undefined, t: typeof b | undefined, first = true; ; first = false) {
    // 1. A step of BiCG.
    const direction = precondition(p);
    v = apply(direction, v);
    const size = space.norm(v);
    if (size === 0) return { solution: x, breakdown: 'singular' };
    let sigma = space.dot(shadow, v);
    if (first && modulus(sigma) < leastShadowCosine * size) {
      // As for a skew matrix, b is no use as the shadow, and a restart would choose it again.
      shadow = space.combine([1, 1 / size], [b, v]);
      [rho, sigma] = [space.dot(shadow, r), space.dot(shadow, v)];
    }
    if (!(modulus(sigma) > Number.EPSILON * size)) return { solution: x };
    const alpha = quotient(rho, sigma);
    x = space.combine([1, alpha], [x, direction], true);
    r = space.combine([1, product(alpha, -1)], [r, v], true);

    // 2. A step that makes the residual small.
    const smoothing = precondition(r);
    t = apply(smoothing, t);
    const [length, halfway, overlap] = [space.norm(t), space.norm(r), space.dot(t, r)];
    if (length === 0) return { solution: x };
    const cosine = modulus(overlap) / length / halfway;
    const phase = cosine > 0 ? product(overlap, 1 / modulus(overlap)) : { re: 1, im: 0 };
    const omega = product(phase, (Math.max(cosine, leastCosine) * halfway) / length);
    x = space.combine([1, omega], [x, smoothing], true);
    p = space.combine([1, product(omega, -1)], [p, v], true);
    r = space.combine([1, product(omega, -1)], [r, t], true);
    const residual = space.norm(r);
    if (done(residual)) return { solution: x };

    const next = space.dot(shadow, r);
    if (!(modulus(next) > Number.EPSILON * residual)) return { solution: x };
    p = space.combine([product(quotient(next, rho), quotient(alpha, omega)), 1], [p, r], true);
    rho = next;
  }
};
