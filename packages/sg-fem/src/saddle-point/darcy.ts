import type { Outcome, RealArray } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { stopOf } from '@ranktrain/core/internal';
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
  type TensorCoefficient,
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
import { addScaled, concatenate, range, scaled, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type Chaos, chaosMoments } from '../chaos/chaos.js';
import {
  type ChaosOptions,
  checkUnknowns,
  chosenSet,
  highestDegrees,
} from '../chaos/index-sets.js';
import { unassembledWarning, unlessInterrupted } from '../diffusion/set-up.js';
import { type BoundField, type LognormalField } from '../fields/random-field.js';
import { type Anisotropy, bindMaterial, isRandom, type Material } from '../fields/material.js';
import { negativityWarning } from '../fields/range.js';
import { type SaddleOptions, saddleOptions, solveSystem, startRun } from './iteration.js';
import { loadCoefficients } from './matrices.js';
import { hierarchyOf, patchMultigrid } from './patch-multigrid.js';
import { type Resistance, resistanceByShifts, resistanceByTerms } from './resistance.js';

/** q/T + ∇u = 0 and ∇·q = f on simplices. Where no condition is given, nothing flows. */
export interface DarcyProblem {
  /** The domain. */
  readonly mesh: Mesh;
  /** T, a scalar or a tensor that is certain or lognormal. Give this or `resistivity`. */
  readonly permeability?: TensorCoefficient | (LognormalField & Anisotropy);
  /** T⁻¹, which may also be affine. */
  readonly resistivity?: Material;
  /** f. @defaultValue 0 */
  readonly source?: Coefficient;
  /** u on the whole boundary, or on each named part. @defaultValue 0 on the whole boundary */
  readonly pressure?: BoundaryData;
  /** The inflow −q·n on each named part, which must have no pressure. */
  readonly inflow?: Readonly<Record<string, Coefficient>>;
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
    return ['resistivity', bindMaterial('resistivity', resistivity, mesh)];
  if (resistivity !== undefined)
    throw invalid('resistivity', 'nothing, since a permeability is given', resistivity);
  if (permeability !== undefined && (!isRandom(permeability, mesh) || 'logMean' in permeability))
    return ['permeability', bindMaterial('permeability', permeability, mesh, -1)];
  throw invalid(
    'permeability',
    'a lognormal field { logMean, modes }, a certain one, or else a resistivity',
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

/** The flux that the inflow prescribes: its mean over each facet, and 0 on the `free` ones. */
function prescribedFlux(
  space: Space<'vector'>,
  inflow: DarcyProblem['inflow'],
  free: Int32Array,
): Float64Array {
  if (!isRecord(inflow)) throw invalid('inflow', 'values by the name of a boundary', inflow);
  const [{ mesh }, flux, open] = [space, new Float64Array(space.size), new Set(free)];
  for (const { name, value } of conditionsOf('inflow', inflow, mesh)) {
    const [total, size] = [value, 1].map((h) =>
      assembleVector(space, (r, at) => at.coefficient(h) * inner(r.value, at.normal), {
        boundary: name,
      }),
    );
    for (const facet of selectFacets(mesh, name)) {
      if (open.has(facet))
        throw invalid(
          'inflow',
          'an outer boundary on which no pressure is given (by default it covers all)',
          name,
        );
      flux[facet] -= total[facet] / size[facet];
    }
  }
  return flux;
}

/** The flux's statistics from the coefficients of its free unknowns. */
function fluxField(
  space: Space<'vector'>,
  free: Int32Array,
  { shape: [, P], data }: RealArray,
  prescribed: Float64Array,
  volumes: Float64Array,
): DarcyField<'vector'> {
  const coefficients = loadCoefficients('inflow', prescribed, [space.size, P]);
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

/** The field of a run that solved nothing. */
function zeroField<Kind extends 'scalar' | 'vector'>(
  space: Space<Kind>,
  cells: Space<Kind>,
  polynomials: number,
): DarcyField<Kind> {
  return {
    coefficients: allocate([space.size, polynomials]),
    mean: { space, values: new Float64Array(space.size) },
    variance: { space: cells, values: new Float64Array(cells.size) },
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
  checkOptions(
    problem,
    ['mesh', 'permeability', 'resistivity', 'source', 'pressure', 'inflow'],
    'field',
  );
  checkOptions(options, [...saddleOptions, 'degree', 'indices', 'sweeps']);
  const [{ mesh, source = 0, pressure = 0, inflow = {} }, run] = [problem, startRun(options)];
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

  const chaos = { indices, law: field.laws.map(({ spec }) => spec) };
  const resistanceOn = (unknowns: Int32Array): Resistance =>
    (field.lognormal ? resistanceByShifts : resistanceByTerms)(place, field, Q, unknowns, indices);
  const assembled = unlessInterrupted(run, () => {
    const { free, load } = openFacets(Q, pressure);
    return {
      free,
      load,
      prescribed: prescribedFlux(Q, inflow, free),
      f: loadVector(U, samplerOf('source', source, mesh)),
      divergence: assembleMatrix({ trial: Q, test: U }, (q, v) => q.div * v.value, {
        quadrature: 1,
      }),
      resistance: resistanceOn(free),
    };
  });
  if (!assembled) {
    run.warn(unassembledWarning);
    const flux = zeroField(Q, vectorSpace(mesh, 'P0'), indices.size);
    return { ...run.finish(stopOf(run), 1), chaos, pressure: zeroField(U, U, indices.size), flux };
  }
  const { free, load, prescribed, f, divergence, resistance } = assembled;
  const { means, range: bounds, ...block } = resistance;
  const warning = negativityWarning(place, bounds, field.tensorial);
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
  const balance = sparse
    .multiply(divergence, prescribed)
    .map((outflow, cell) => c * (outflow - f[cell]));
  const [drive, conservation, lifting] = [load, balance, prescribed].map((b) =>
    loadCoefficients('load', b, [b.length, indices.size]),
  );
  const driven = prescribed.some(Boolean)
    ? addScaled(drive, -1, take(resistanceOn(freeUnknowns(Q, [])).apply(lifting), 0, free))
    : drive;
  const solved = solveSystem(
    {
      ...block,
      size: indices.size,
      constraint: sparse.scale(sparse.submatrix(divergence, range(0, U.size), free), -c),
      weights: volumes.map((v) => c * c * v),
      gamma: options.gamma ?? 1e-3 / (c * length),
      b: concatenate([driven, conservation], 0),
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
    chaos,
    pressure: {
      coefficients,
      mean: { space: U, values: mean },
      variance: { space: U, values: variance },
    },
    flux: fluxField(Q, free, solved.flux, prescribed, volumes),
  };
}
