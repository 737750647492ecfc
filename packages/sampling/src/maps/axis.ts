// A basis times the root of its weight, as polynomials on cells. The map is defined by these
// polynomials, so its distribution functions are exact for its density whatever the basis.
import {
  type Basis,
  type BasisSpec,
  createBasis,
  createLaw,
  type Law,
  type LawSpec,
} from '@ranktrain/bases';
import {
  chebyshevAt,
  chebyshevFit,
  chebyshevIntegrator,
  chebyshevNodes,
  interpolationMatrix,
} from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { checkPositive, invalid } from '@ranktrain/core/authoring';
import { allocate, maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { cholesky, solveTriangular } from '@ranktrain/linalg';
import { type CellTable, squaresAlong, times } from '@ranktrain/linalg/internal';
import { identity, range, section, transpose } from '@ranktrain/linalg/ndarray';

/** One variable of a squared map, as data. */
export interface AxisSpec {
  readonly basis: BasisSpec;
  /** The density that multiplies the square. Past the basis's interval its functions are constant. */
  readonly weight: LawSpec;
  /** How closely the polynomials follow the functions, relative to their peak. */
  readonly fidelity: number;
}

/** The tables of an {@link AxisSpec}. */
export interface Axis {
  readonly spec: AxisSpec;
  readonly basis: Basis;
  readonly weight: Law;
  readonly table: CellTable;
  /** The m × m mass matrix of each cell. */
  readonly masses: RealArray[];
  /** The R with mass matrix RᵀR, and its inverse. */
  readonly factor: RealArray;
  readonly unfactor: RealArray;
  /** The basis's nodes, a hair further in where the weight is zero or infinite. */
  readonly nodes: Float64Array;
  /** From values at the nodes to coefficients. */
  readonly interpolator: RealArray;
  /** The squared norm of each node's cardinal function. */
  readonly nodeWeights: Float64Array;
}

/** The fidelity of a basis that is followed to rounding error. */
export const exactly = 1e-13;

/** The mass matrix is dense. */
const maxSize = 2048;

interface Cell {
  readonly left: number;
  /** terms × size. */
  readonly coefficients: RealArray;
  readonly degree: number;
}

type Functions = (x: number, out: Float64Array, offset: number) => void;

/** Breaks from `from` outward, until the functions have no mass left that doubles could resolve. */
function tail(functions: Functions, size: number, from: number, step: number): number[] {
  const values = new Float64Array(size);
  const breaks: number[] = [];
  for (let x = from + step; breaks.length < 400; x += step *= 1.25) {
    functions(x, values, 0);
    breaks.push(x);
    if (norm2(values) ** 2 * Math.abs(step) < 1e-24) break;
  }
  return breaks;
}

function cellsOf(basis: Basis, weight: Law, fidelity: number): { cells: Cell[]; end: number } {
  const { size } = basis;
  const [low, high] = basis.law.support;
  const functions: Functions = (x, out, offset) => {
    basis.values(Math.min(high, Math.max(low, x)), out, offset);
    const root = Math.sqrt(weight.density(x));
    for (let j = 0; j < size; j++) out[offset + j] *= root;
  };
  const [min, max] = weight.support;
  const marks = [
    min,
    max,
    low,
    high,
    weight.quantile(0.5),
    ...basis.nodes,
    ...(weight.kinks ?? []),
  ];
  const inner = [...new Set(marks)]
    .filter((x) => Number.isFinite(x) && x >= min && x <= max)
    .sort((a, b) => a - b);
  const step = weight.quantile(0.7) - weight.quantile(0.3);
  const breaks = [
    ...(min === -Infinity ? tail(functions, size, inner[0], -step).reverse() : []),
    ...inner,
    ...(max === Infinity ? tail(functions, size, inner[inner.length - 1], step) : []),
  ].filter((x, i, all) => i === 0 || x - all[i - 1] > 1e-12 * step);
  if (max < Infinity) breaks[breaks.length - 1] = max;

  const maxDegree = fidelity < 1e-8 ? 12 : 4;
  const [nodes, fit] = [chebyshevNodes(maxDegree + 3), chebyshevFit(maxDegree + 3)];
  const valuesOn = (left: number, right: number): RealArray => {
    const values = allocate([nodes.length, size]);
    nodes.forEach((t, q) =>
      functions(left + ((t + 1) * (right - left)) / 2, values.data, q * size),
    );
    return values;
  };
  const peak = maxAbs(breaks.slice(1).map((right, e) => maxAbs(valuesOn(breaks[e], right).data)));
  const resolve = (left: number, right: number, depth: number): Cell[] => {
    const values = valuesOn(left, right);
    const [coefficients, local] = [times(fit, values), maxAbs(values.data)];
    const noise = 8 * Number.EPSILON * local * (4 + Math.max(-left, right) / (right - left));
    const allowed = Math.max(noise, Math.min(fidelity * peak, 3e-3 * local));
    const last = coefficients.data.findLastIndex((c) => Math.abs(c) > allowed);
    const degree = Math.max(0, Math.floor(last / size));
    if (degree <= maxDegree || depth === 10)
      return [{ left, coefficients, degree: Math.min(degree, maxDegree) }];
    const middle = (left + right) / 2;
    return [...resolve(left, middle, depth + 1), ...resolve(middle, right, depth + 1)];
  };
  const cells = breaks.slice(1).flatMap((right, e) => resolve(breaks[e], right, 0));
  return { cells, end: breaks[breaks.length - 1] };
}

function tableOf(cells: Cell[], end: number, size: number): CellTable {
  const terms = 1 + maxAbs(cells.map(({ degree }) => degree));
  const windows = cells.map(({ coefficients }) => {
    const squares = squaresAlong(coefficients, 1);
    return [squares.findIndex((s) => s > 0), squares.findLastIndex((s) => s > 0)];
  });
  const m = maxAbs(windows.map(([first, last]) => last - first + 1));
  const firsts = Int32Array.from(windows, ([first]) => Math.max(0, Math.min(first, size - m)));
  const q = 2 * terms - 1;
  const atNodes = chebyshevAt(chebyshevNodes(q), terms);
  const coefficients = allocate([cells.length, terms, m]);
  const samples = new Float64Array(cells.length * m * q);
  cells.forEach((cell, e) => {
    const part = section(section(cell.coefficients, 0, 0, terms), 1, firsts[e], firsts[e] + m);
    coefficients.data.set(part.data, e * terms * m);
    samples.set(times(part, atNodes, 'transpose', 'transpose').data, e * m * q);
  });
  const breaks = Float64Array.from([...cells.map(({ left }) => left), end]);
  return { breaks, firsts, coefficients, samples, integrator: chebyshevIntegrator(q).data };
}

function build(spec: AxisSpec): Axis {
  const [basis, weight] = [createBasis(spec.basis), createLaw(spec.weight)];
  const { size } = basis;
  if (weight.atoms) throw invalid('law', 'a continuous law', 'a discrete one');
  if (size > maxSize) throw invalid('basis', `at most ${maxSize} functions`, size, 'too-large');
  const { cells, end } = cellsOf(
    basis,
    weight,
    Math.max(exactly, checkPositive('fidelity', spec.fidelity)),
  );
  const table = tableOf(cells, end, size);

  const [, terms, m] = table.coefficients.shape;
  const q = 2 * terms - 1;
  const rule = range(0, q).map((i) =>
    table.integrator.subarray(i * (q + 1), (i + 1) * (q + 1)).reduce((a, b) => a + b),
  );
  const mass = allocate([size, size]);
  const masses = cells.map((_, e) => {
    const half = (table.breaks[e + 1] - table.breaks[e]) / 2;
    const data = table.samples
      .slice(e * m * q, (e + 1) * m * q)
      .map((f, at) => f * Math.sqrt(half * rule[at % q]));
    const weighted: RealArray = { shape: [m, q], data };
    const local = times(weighted, weighted, 'plain', 'transpose');
    const corner = table.firsts[e] * (size + 1);
    local.data.forEach(
      (value, at) => (mass.data[corner + Math.floor(at / m) * size + (at % m)] += value),
    );
    return local;
  });
  const factor = transpose(cholesky(mass));
  const unfactor = solveTriangular(factor, identity(size), { lower: false });
  const interpolator = interpolationMatrix(basis);
  const nodeWeights = squaresAlong(times(factor, interpolator), 1);
  const nodes = basis.nodes.map((x) =>
    Number.isFinite(Math.log(weight.density(x))) ? x : x + 1e-3 * (weight.quantile(0.5) - x),
  );
  return { spec, basis, weight, nodes, table, masses, factor, unfactor, interpolator, nodeWeights };
}

const built = new WeakMap<AxisSpec, Axis>();

/** The tables of `spec`, made once. */
export function axisOf(spec: AxisSpec): Axis {
  const axis = built.get(spec) ?? build(spec);
  built.set(spec, axis);
  return axis;
}

/** Makes equal specs one object, so that they share their tables. */
export function shared(
  specs: readonly AxisSpec[],
  known = new Map<string, AxisSpec>(),
): AxisSpec[] {
  return specs.map((spec) => {
    const key = JSON.stringify(spec, (_, value: unknown) =>
      typeof value === 'function' ? '\0' : value,
    );
    // A plug-in given by its implementation has no name to compare.
    if (key.includes('\\u0000')) return spec;
    if (!known.has(key)) known.set(key, spec);
    return known.get(key) as AxisSpec;
  });
}

/** All the functions of an axis at x. */
export function functionsAt({ table, basis }: Axis, x: number): Float64Array {
  const { breaks, coefficients, firsts } = table;
  const [cells, terms, m] = coefficients.shape;
  const e = Math.min(
    cells - 1,
    Math.max(
      0,
      breaks.findLastIndex((left) => left <= x),
    ),
  );
  const t = (2 * (x - breaks[e])) / (breaks[e + 1] - breaks[e]) - 1;
  const local = {
    shape: [terms, m],
    data: coefficients.data.subarray(e * terms * m, (e + 1) * terms * m),
  };
  const values = new Float64Array(basis.size);
  values.set(
    times(chebyshevAt([Math.min(1, Math.max(-1, t))], terms), local as RealArray).data,
    firsts[e],
  );
  return values;
}
