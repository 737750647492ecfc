import { checkFunction, checkOptions, invalid } from '@ranktrain/core/authoring';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { checkMesh, type Mesh, showPoint } from '../mesh/mesh.js';
import type { ValueOf } from '../spaces/basis.js';
import { checkSpace, type Space, type SpaceKind } from '../spaces/space.js';
import { scatterOf, zerosOn } from './pattern.js';
import {
  type At,
  type IntegralOptions,
  integralOptions,
  QuadratureIterator,
} from './quadrature-iterator.js';

/** The integrand of a(u, v), for a trial function u and a test function v. */
export type BilinearForm<Trial extends SpaceKind, Test extends SpaceKind = Trial> = (
  u: ValueOf<Trial>,
  v: ValueOf<Test>,
  at: At,
) => number;

/** One space for both u and v, or one for each. */
export type Spaces<Trial extends SpaceKind, Test extends SpaceKind> =
  (Space<Trial> & Space<Test>) | { readonly trial: Space<Trial>; readonly test: Space<Test> };

/** The weighted value of a form at the current point. */
function weighted(iterator: QuadratureIterator, value: number): number {
  if (Number.isFinite(value)) return iterator.weight * value;
  throw invalid(`the form at ${showPoint(iterator.x)}`, 'a finite number', value, 'not-finite');
}

function iteratorFor(mesh: Mesh, form: unknown, options: IntegralOptions): QuadratureIterator {
  checkFunction('form', form);
  checkOptions(options, integralOptions);
  return new QuadratureIterator(mesh, options);
}

/**
 * Integrates a form once on each cell, and returns the function that sums those local matrices,
 * each times a factor for its cell. This is the fast way to assemble for many materials.
 */
export function cellwiseAssembler<Trial extends SpaceKind, Test extends SpaceKind = Trial>(
  spaces: Spaces<Trial, Test>,
  form: BilinearForm<Trial, Test>,
  options: IntegralOptions = {},
): (factors?: ArrayLike<number>) => RealSparseMatrix {
  const { trial, test } =
    'trial' in Object(spaces) && 'trial' in spaces
      ? spaces
      : { trial: spaces as Space<Trial>, test: spaces as Space<Test> };
  checkSpace('space', trial);
  checkSpace('space', test);
  const iterator = iteratorFor(trial.mesh, form, options);
  const U = iterator.track(trial).functions;
  const V =
    (test as Space) === trial ? (U as unknown as ValueOf<Test>[]) : iterator.track(test).functions;
  const scatter = scatterOf(trial, test, iterator.cells);
  const [locals, size] = [new Float64Array(scatter.slots.length), U.length * V.length];
  iterator.forEach((patch) => {
    let at = patch * size;
    for (const v of V) for (const u of U) locals[at++] += weighted(iterator, form(u, v, iterator));
  });

  return (factors) => {
    if (factors && factors.length !== trial.mesh.cellCount) {
      throw invalid(
        'factors',
        `one for each of ${trial.mesh.cellCount} cells`,
        factors.length,
        'shape-mismatch',
      );
    }
    const A = zerosOn(scatter);
    iterator.cells.forEach((cell, patch) => {
      const c = factors ? factors[cell] : 1;
      if (!Number.isFinite(c))
        throw invalid(`factors[${cell}]`, 'a finite number', c, 'not-finite');
      for (let at = patch * size; at < (patch + 1) * size; at++)
        A.values[scatter.slots[at]] += c * locals[at];
    });
    return A;
  };
}

/**
 * The matrix of a bilinear form: entry (i, j) is its integral with v = φᵢ and u = φⱼ.
 *
 * @example
 * assembleMatrix(V, (u, v, { x }) => (1 + x[0]) * inner(u.grad, v.grad));
 * assembleMatrix({ trial: RT0, test: P0 }, (q, v) => q.div * v.value);
 */
export function assembleMatrix<Trial extends SpaceKind, Test extends SpaceKind = Trial>(
  spaces: Spaces<Trial, Test>,
  form: BilinearForm<Trial, Test>,
  options: IntegralOptions = {},
): RealSparseMatrix {
  return cellwiseAssembler(spaces, form, options)();
}

/**
 * The vector of a linear form: entry i is its integral with v = φᵢ.
 *
 * @example
 * assembleVector(V, (v, { x }) => Math.sin(x[0]) * v.value, { boundary: 'top' });
 */
export function assembleVector<Kind extends SpaceKind>(
  space: Space<Kind>,
  form: (v: ValueOf<Kind>, at: At) => number,
  options: IntegralOptions = {},
): Float64Array {
  checkSpace('space', space);
  const iterator = iteratorFor(space.mesh, form, options);
  const [V, b] = [iterator.track(space).functions, new Float64Array(space.size)];
  iterator.forEach(() => {
    let at = iterator.cell * V.length;
    for (const v of V) b[space.cellUnknowns[at++]] += weighted(iterator, form(v, iterator));
  });
  return b;
}

/** The integral of `f` over each cell, or over each cell's share of a boundary. */
export function integrateCells(
  mesh: Mesh,
  f: (at: At) => number,
  options: IntegralOptions = {},
): Float64Array {
  checkMesh('mesh', mesh);
  const [iterator, sums] = [iteratorFor(mesh, f, options), new Float64Array(mesh.cellCount)];
  iterator.forEach(() => (sums[iterator.cell] += weighted(iterator, f(iterator))));
  return sums;
}

/**
 * The integral of `f` over a mesh, a region or a boundary.
 *
 * @example
 * integrate(mesh, (at) => (at.field(u).value - exact(at.x)) ** 2);
 */
export function integrate(
  mesh: Mesh,
  f: (at: At) => number,
  options: IntegralOptions = {},
): number {
  return integrateCells(mesh, f, options).reduce((sum, part) => sum + part);
}
