import type { Outcome, RealArray } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import {
  assembleMatrix,
  assembleVector,
  type BoundaryData,
  type Coefficient,
  type Field,
  freeUnknowns,
  inner,
  integrateCells,
  loadVector,
  type Mesh,
  scalarSpace,
  type Space,
  vectorSpace,
} from '@ranktrain/fem';
import {
  boundingBox,
  checkAnchored,
  checkMesh,
  conditionsOf,
  facetsOf,
  QuadratureIterator,
  referenceCells,
  samplerOf,
  selectFacets,
} from '@ranktrain/fem/internal';
import { concatenate, range, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type Chaos, chaosMoments } from '../chaos/chaos.js';
import {
  type ChaosOptions,
  checkUnknowns,
  chosenSet,
  highestDegrees,
} from '../chaos/index-sets.js';
import {
  bindField,
  type BoundField,
  type LognormalField,
  type RandomField,
} from '../fields/random-field.js';
import { negativityWarning } from '../fields/range.js';
import { type SaddleOptions, saddleOptions, solveSystem, startRun } from './iteration.js';
import { loadCoefficients } from './matrices.js';
import { hierarchyOf, patchMultigrid } from './patch-multigrid.js';
import { resistanceByShifts, resistanceByTerms } from './resistance.js';

/** q/T + ∇u = 0 and ∇·q = f on simplices. Where no pressure is given, nothing flows. */
export interface DarcyProblem {
  /** The domain. */
  readonly mesh: Mesh;
  /** T. Give this or `resistivity`. */
  readonly permeability?: LognormalField;
  /** 1/T, which may also be affine. */
  readonly resistivity?: RandomField;
  /** f. @defaultValue 0 */
  readonly source?: Coefficient;
  /** u on the whole boundary, or on each named part. @defaultValue 0 on the whole boundary */
  readonly pressure?: BoundaryData;
}

/** Options of {@link solveDarcy}. The default `gamma` is 1e-3 over the mean of 1/T and the squared size of the domain. */
export interface DarcyOptions extends SaddleOptions, ChaosOptions {
  /** Sweeps before and after each coarse correction of the augmented family's multigrid. @defaultValue the degree */
  readonly sweeps?: number;
}

/** A random field of the solution. */
export interface DarcyField<Kind extends 'scalar' | 'vector'> {
  /** A row for each unknown of the mean's space, and a column for each polynomial. */
  readonly coefficients: RealArray;
  /** The mean: P0 for the pressure, RT0 for the flux. */
  readonly mean: Field<Kind>;
  /** The variance, of each component for the flux, averaged over each cell. */
  readonly variance: Field<Kind>;
}

/**
 * Its `error` is the true relative residual, with the equations of conservation multiplied by the
 * mean of 1/T and the size of the domain, so that it does not depend on units.
 */
export interface DarcySolution extends Outcome {
  /** The polynomials. */
  readonly chaos: Chaos;
  /** u. */
  readonly pressure: DarcyField<'scalar'>;
  /** q, which for every value of the variables balances the source on each cell. */
  readonly flux: DarcyField<'vector'>;
}

/** 1/T, with the name under which it was given. */
function resistivityOf({ mesh, permeability, resistivity }: DarcyProblem): [string, BoundField] {
  if (resistivity !== undefined && permeability === undefined)
    return ['resistivity', bindField('resistivity', resistivity, mesh)];
  if (resistivity !== undefined)
    throw invalid('resistivity', 'nothing, since a permeability is given', resistivity);
  if (isRecord(permeability) && 'logMean' in permeability)
    return ['permeability', bindField('permeability', permeability, mesh, -1)];
  throw invalid(
    'permeability',
    'a lognormal field { logMean, modes }, or else a resistivity',
    permeability,
  );
}

/** The facets through which something may flow, and the load −∫ g r·n on each. */
export function openFacets(
  space: Space<'vector'>,
  pressure: BoundaryData,
): { free: Int32Array; load: Float64Array } {
  const [{ mesh }, given] = [space, new Map<number, number>()];
  const conditions = conditionsOf('pressure', pressure, mesh);
  checkAnchored('pressure', conditions, mesh);
  for (const { name, value } of conditions) {
    const g = assembleVector(space, (r, at) => -at.coefficient(value) * inner(r.value, at.normal), {
      boundary: name ?? true,
    });
    for (const facet of selectFacets(mesh, name)) {
      if (facetsOf(mesh).sides[2 * facet + 1] >= 0)
        throw invalid('pressure', 'a part of the outer boundary', name);
      given.set(facet, g[facet]);
    }
  }
  const free = freeUnknowns(
    space,
    selectFacets(mesh).filter((facet) => !given.has(facet)),
  );
  return { free, load: Float64Array.from(free, (facet) => given.get(facet) ?? 0) };
}

/** The flux's statistics from the coefficients of its free unknowns. */
function fluxField(
  space: Space<'vector'>,
  free: Int32Array,
  { shape: [, P], data }: RealArray,
  volumes: Float64Array,
): DarcyField<'vector'> {
  const coefficients = allocate([space.size, P]);
  free.forEach((i, row) => coefficients.data.set(data.subarray(row * P, (row + 1) * P), i * P));
  const [iterator, cells, d] = [
    new QuadratureIterator(space.mesh, { quadrature: 2 }),
    vectorSpace(space.mesh, 'P0'),
    space.mesh.dimension,
  ];
  const [φ, variance, q] = [
    iterator.track(space).functions,
    new Float64Array(cells.size),
    new Float64Array(P),
  ];
  iterator.forEach((cell) => {
    for (let a = 0; a < d; a++) {
      q.fill(0);
      φ.forEach(({ value }, i) => {
        const from = space.cellUnknowns[cell * φ.length + i] * P;
        for (let β = 1; β < P; β++) q[β] += value[a] * coefficients.data[from + β];
      });
      for (let β = 1; β < P; β++)
        variance[cell * d + a] += (iterator.weight / volumes[cell]) * q[β] ** 2;
    }
  });
  return {
    coefficients,
    mean: { space, values: chaosMoments(coefficients).mean },
    variance: { space: cells, values: variance },
  };
}

/**
 * Darcy flow through uncertain material, by RT0–P0 mixed elements and stochastic Galerkin.
 *
 * The coefficient is taken at the centre of each cell. A lognormal one enters exactly, with all its
 * terms up to twice the degree. The multigrid of the augmented family uses the meshes that
 * `refineUniformly` or `bisect` led through.
 *
 * @see Powell and Ullmann (2009), Preconditioning stochastic Galerkin saddle point systems.
 * @example
 * const permeability = { logMean: 0, modes: karhunenLoeve(mesh, covariance, { terms: 5 }).modes };
 * const { pressure, flux } = solveDarcy({ mesh, permeability, pressure: { left: 1, right: 0 } });
 */
export function solveDarcy(problem: DarcyProblem, options: DarcyOptions = {}): DarcySolution {
  checkOptions(problem, ['mesh', 'permeability', 'resistivity', 'source', 'pressure'], 'field');
  checkOptions(options, [...saddleOptions, 'degree', 'indices', 'sweeps']);
  const [{ mesh, source = 0, pressure = 0 }, run] = [problem, startRun(options)];
  checkMesh('mesh', mesh);
  if (!referenceCells[mesh.cellType].simplex)
    throw invalid('mesh', 'intervals, triangles or tetrahedra', mesh.cellType);
  const [place, field] = resistivityOf(problem);
  const [Q, U, indices] = [
    vectorSpace(mesh, 'RT0'),
    scalarSpace(mesh, 'P0'),
    chosenSet(field.laws.length, options),
  ];
  const sweeps = checkInteger(
    'sweeps',
    options.sweeps ?? Math.max(1, ...highestDegrees(indices)),
    1,
  );
  checkUnknowns(Q.size + U.size, indices.size);

  const { free, load } = openFacets(Q, pressure);
  const f = loadVector(U, samplerOf('source', source, mesh));
  const divergence = assembleMatrix({ trial: Q, test: U }, (q, v) => q.div * v.value, {
    quadrature: 1,
  });
  const {
    means,
    range: bounds,
    ...block
  } = (field.lognormal ? resistanceByShifts : resistanceByTerms)(place, field, Q, free, indices);
  const warning = negativityWarning(place, bounds);
  if (warning) run.warn(warning);

  // With u = c u′ both equations have the same units.
  const [volumes, { min, max }] = [
    integrateCells(mesh, () => 1, { quadrature: 1 }),
    boundingBox(mesh),
  ];
  const length = Math.max(...max.map((high, a) => high - min[a]));
  const c =
    (length * volumes.reduce((sum, v, cell) => sum + v * means[cell], 0)) /
    volumes.reduce((sum, v) => sum + v);
  const loads = [load, f.map((value) => -c * value)].map((b) =>
    loadCoefficients('load', b, [b.length, indices.size]),
  );
  const solved = solveSystem(
    {
      ...block,
      size: indices.size,
      constraint: sparse.scale(sparse.submatrix(divergence, range(0, U.size), free), -c),
      weights: volumes.map((v) => c * c * v),
      gamma: options.gamma ?? 1e-3 / (c * length),
      b: concatenate(loads, 0),
      definite: warning === undefined,
      cycleFor(H) {
        const meshes = hierarchyOf(mesh);
        if (meshes.length === 1)
          run.warn('the mesh did not come from refinement, so the inner solves were exact');
        return patchMultigrid(H, meshes, free, sweeps);
      },
    },
    options,
    run,
  );

  const coefficients = scaled(solved.pressure, c);
  const { mean, variance } = chaosMoments(coefficients);
  return {
    ...solved,
    chaos: { indices, law: field.laws.map(({ spec }) => spec) },
    pressure: {
      coefficients,
      mean: { space: U, values: mean },
      variance: { space: U, values: variance },
    },
    flux: fluxField(Q, free, solved.flux, volumes),
  };
}
