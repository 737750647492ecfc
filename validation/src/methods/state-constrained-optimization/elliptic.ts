// The elliptic problems of Antil, Dolgov and Onwunta (2023), Sections 6.1 to 6.3, by finite differences.
import * as sparse from '@ranktrain/linalg/sparse';
import type { StateConstrainedProblem } from '@ranktrain/optimize/state-constraints';

const uniform = { distribution: 'uniform', min: -1, max: 1 };
export const uniforms = (count: number): (typeof uniform)[] =>
  new Array<typeof uniform>(count).fill(uniform);

/** −Δ on the n interior points of each of one or two axes. */
function laplacian(n: number, dimension: 1 | 2): sparse.RealSparseMatrix {
  const [T, I] = [
    sparse.scale(sparse.fromBands(n, { [-1]: -1, 0: 2, 1: -1 }), (n + 1) ** 2),
    sparse.identity(n),
  ];
  return dimension === 1 ? T : sparse.add(sparse.kronecker(T, I), sparse.kronecker(I, T));
}

const onSquare = (n: number, f: (x: number, y: number) => number): Float64Array =>
  new Float64Array(n * n).map((_, at) =>
    f((Math.floor(at / n) + 1) / (n + 1), ((at % n) + 1) / (n + 1)),
  );

function scaled(c: number, x: Float64Array): Float64Array {
  for (let i = 0; i < x.length; i++) x[i] *= c;
  return x;
}

/** νΔy = g + u. The boundary values enter through `lift`, which adds them to the load. */
function diffusion(
  n: number,
  dimension: 1 | 2,
  lift: (load: Float64Array, ξ: Float64Array) => void,
): Omit<StateConstrainedProblem, 'variables'> {
  const [factor, mass] = [sparse.cholesky(laplacian(n, dimension)), (n + 1) ** -dimension];
  return {
    controls: n ** dimension,
    solve(u, ξ) {
      const ν = 10 ** (ξ[0] - 2);
      for (let i = 0; i < u.length; i++) u[i] = -(ξ[1] / 100 + u[i]) / ν;
      lift(u, ξ);
      const response = (v: Float64Array): Float64Array => scaled(-1 / ν, sparse.solve(factor, v));
      return { state: sparse.solve(factor, u), adjoint: response, tangent: response };
    },
    limit: 0,
    lower: -0.75,
    upper: 0.75,
    weight: 0.01,
    mass,
    controlMass: mass,
  };
}

export const line = (n: number, penalty: number): StateConstrainedProblem => ({
  ...diffusion(n, 1, (load, ξ) => {
    load[0] += (n + 1) ** 2 * (-1 - ξ[2] / 1000);
    load[n - 1] -= ((n + 1) ** 2 * (2 + ξ[3])) / 1000;
  }),
  variables: uniforms(4),
  target: new Float64Array(n).map((_, i) => -Math.sin((50 * (i + 1)) / (n + 1) / Math.PI)),
  penalty,
});

export const square = (n: number): StateConstrainedProblem => ({
  ...diffusion(n, 2, (load, ξ) => {
    const [b1, b2, b3, b4] = [-1000 - ξ[2], -2 - ξ[3], -1000 - ξ[4], -2 - ξ[5]].map(
      (b) => (b * (n + 1) ** 2) / 1000,
    );
    for (let i = 0; i < n; i++) {
      const t = (i + 1) / (n + 1);
      load[i] += b1 * (1 - t) + b2 * t;
      load[(n - 1) * n + i] += b4 * (1 - t) + b3 * t;
      load[i * n] += b1 * (1 - t) + b4 * t;
      load[i * n + n - 1] += b2 * (1 - t) + b3 * t;
    }
  }),
  variables: uniforms(6),
  target: onSquare(n, (x, y) => -Math.sin((50 * x) / Math.PI) * Math.cos((50 * y) / Math.PI)),
  penalty: 100,
});

/** The L² norm of nodal values. */
export const normOf = ({ controlMass }: StateConstrainedProblem, u: Float64Array): number =>
  Math.sqrt((controlMass as number) * u.reduce((sum, value) => sum + value * value, 0));

/** The leading Karhunen–Loève modes of the obstacle's load. */
function loadModes(n: number, d: number): Float64Array[] {
  const pairs = Array.from({ length: 64 }, (_, at) => [(at % 8) + 1, Math.floor(at / 8) + 1]);
  return pairs
    .sort(([j, k], [p, q]) => j * j + k * k - p * p - q * q || k - q)
    .slice(0, d)
    .map(([j, k]) => {
      const size = 0.2 * Math.exp((-Math.PI / 8) * (j * j + k * k));
      return onSquare(n, (x, y) =>
        x < 0.5 ? size * Math.cos(Math.PI * j * y) * Math.cos(Math.PI * k * x) : 0,
      );
    });
}

/** Ay + softplus(y)/ε = f + u, by Newton's method. `counts.linear` counts every linear solve. */
export function obstacle(d: number, counts = { linear: 0 }): StateConstrainedProblem {
  const [n, ε] = [31, 1e-6];
  const A = laplacian(n, 2);
  const bump = (t: number): number => (t < 0.5 ? t ** 3 - t * t + t / 4 : 0);
  const ŷ = onSquare(n, (x, y) => 160 * bump(x) * bump(y));
  const ζ = onSquare(n, (x, y) =>
    Math.max(0, 0.5 - 2 * Math.abs(x - 0.8) - 2 * Math.abs(x * y - 0.3)),
  );
  const [Aŷ, modes, analysis] = [sparse.multiply(A, ŷ), loadModes(n, d), sparse.analyze(A)];
  const diagonal = ŷ.map((_, i) => A.columns.indexOf(i, A.rowStarts[i]));
  return {
    variables: uniforms(Math.max(d, 1)),
    controls: n * n,
    solve(u, ξ, y = new Float64Array(n * n)) {
      const f = u.map((value, i) => value - Aŷ[i] + ŷ[i] + ζ[i]);
      modes.forEach((mode, k) => mode.forEach((value, i) => (f[i] += ξ[k] * value)));
      for (let step = 0; step < 100; step++) {
        const [residual, values] = [sparse.multiply(A, y), A.values.slice()];
        for (let i = 0; i < y.length; i++) {
          const tail = Math.exp(-Math.abs(y[i]) / ε);
          residual[i] += Math.max(y[i], 0) / ε + Math.log1p(tail) - f[i];
          values[diagonal[i]] += (y[i] > 0 ? 1 : tail) / (1 + tail) / ε;
        }
        const factor = sparse.cholesky({ ...A, values }, { analysis });
        const response = (v: Float64Array): Float64Array => (
          counts.linear++,
          sparse.solve(factor, v)
        );
        const change = response(residual);
        change.forEach((value, i) => (y[i] -= value));
        if (Math.hypot(...change) <= 1e-12 * Math.hypot(...y))
          return { state: y, adjoint: response, tangent: response };
      }
      throw new Error("Newton's method did not converge");
    },
    target: ŷ.map((value, i) => -value - ζ[i] - Aŷ[i]),
    weight: 1,
    mass: (n + 1) ** -2,
    controlMass: (n + 1) ** -2,
  };
}
