import { createLaw } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import { solveIteratively } from '@ranktrain/linalg';
import * as sparse from '@ranktrain/linalg/sparse';

function positive(name, value) {
  if (value > 0 && value < Infinity) return value;
  throw new RanktrainError('invalid-argument', `${name}: expected a positive number, got ${value}`);
}

/** @type {import('@ranktrain/bases').Distribution} The law on [0, 1] with cdf xᵃ. */
export const power = {
  parameters: ['exponent'],
  create({ exponent }) {
    const a = positive('exponent', exponent);
    return {
      density: (x) => (x >= 0 && x <= 1 ? a * x ** (a - 1) : 0),
      cdf: (x) => Math.min(1, Math.max(0, x)) ** a,
      quantile: (p) => p ** (1 / a),
    };
  },
};

/** @type {import('@ranktrain/bases').BasisFamily} 1, cos πx, cos 2πx, … on [0, 1]. */
export const cosines = {
  parameters: ['size'],
  create(parameters) {
    const size = Math.ceil(positive('size', parameters.size));
    const nodes = new Float64Array(size).map((_, i) => (i + 0.5) / size);
    return {
      size,
      law: createLaw({ distribution: 'uniform', min: 0, max: 1 }),
      nodes,
      rule: { points: nodes, weights: nodes.map(() => 1 / size) },
      values(x, out, offset) {
        for (let k = 0; k < size; k++) out[offset + k] = Math.cos(k * Math.PI * x);
      },
      derivatives(x, out, offset) {
        for (let k = 0; k < size; k++) out[offset + k] = -k * Math.PI * Math.sin(k * Math.PI * x);
      },
    };
  },
};

/** @type {import('@ranktrain/linalg').Solver} Steepest descent. It works on arrays and on trains alike. */
export const descent = ({ space, apply, precondition }, b, done) => {
  let [x, r] = [space.combine([0], [b]), b];
  do {
    const z = precondition(r);
    const q = apply(z);
    const step = space.dot(z, r).re / space.dot(z, q).re;
    if (!(step > 0)) return { solution: x, breakdown: 'indefinite' };
    x = space.combine([1, step], [x, z]);
    r = space.combine([1, -step], [r, q]);
  } while (!done(space.norm(r)));
  return { solution: x };
};

/** @type {import('@ranktrain/linalg').Preconditioner} Divides each row by its largest entry. */
export const rowScaling = ({ shape: [n], rowStarts, values, dtype }) => {
  const width = dtype === 'complex128' ? 2 : 1;
  const peaks = Array.from({ length: n }, (_, i) =>
    Math.max(...values.subarray(width * rowStarts[i], width * rowStarts[i + 1]).map(Math.abs)),
  );
  return (r) => ({
    ...r,
    data: r.data.map((x, at) => x / peaks[Math.floor((at * n) / r.data.length)]),
  });
};

/** @type {import('@ranktrain/study').ModelKind} The mean of u, for −u″ + loss·u = 1 on a rod of so many cells. */
export const rod = {
  settings: ['solver', 'preconditioner'],
  open({ rod: cells, solver, preconditioner }) {
    const n = Math.ceil(positive('rod', cells)) - 1;
    const b = { shape: [n], data: new Float64Array(n).fill((n + 1) ** -2) };
    return {
      run({ loss }) {
        const A = sparse.fromBands(n, { [-1]: -1, 0: 2 + loss / (n + 1) ** 2, 1: -1 });
        const { solution, status } = solveIteratively(A, b, {
          solver,
          preconditioner,
          tolerance: 1e-12,
          maxIterations: 1e4,
        });
        if (status !== 'converged') throw new Error(`the solver ended with ${status}`);
        return solution.data.reduce((sum, u) => sum + u) / (n + 1);
      },
    };
  },
};

/** @type {import('@ranktrain/core').Plugin} */
export default {
  name: 'ranktrain-plugin-template',
  distributions: { power },
  bases: { cosines },
  solvers: { descent },
  preconditioners: { rowScaling },
  models: { rod },
};
