import type { Solver } from './solver.js';
import { accumulate } from './space.js';

/**
 * Conjugate gradients, for Hermitian positive definite A and preconditioner. In an inexact space,
 * where conjugacy is lost, each direction is made conjugate to the last explicitly.
 *
 * @see Hestenes and Stiefel (1952); Notay, Flexible conjugate gradients (2000).
 */
export const cg: Solver = ({ space, apply, precondition }, b, done) => {
  let x = space.combine([0], [b]);
  let r = space.combine([1], [b]);
  let p = space.combine([1], [precondition(r)]);
  let rho = space.dot(p, r).re;
  for (let q = apply(p); ; q = apply(p, q)) {
    const curvature = space.dot(p, q).re;
    if (!(curvature > 0 && rho > 0)) {
      return { solution: x, breakdown: space.norm(q) === 0 ? 'singular' : 'indefinite' };
    }
    const alpha = (space.inexact ? space.dot(p, r).re : rho) / curvature;
    x = accumulate(space, [1, alpha], [x, p], true);
    r = space.combine([1, -alpha], [r, q], true);
    const residual = space.norm(r);
    if (done(residual, x)) return { solution: x };

    const z = precondition(r);
    const next = z === r ? residual ** 2 : space.dot(z, r).re;
    const beta = space.inexact ? -space.dot(q, z).re / curvature : next / rho;
    p = space.combine([beta, 1], [p, z], true);
    rho = next;
  }
};
