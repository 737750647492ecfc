import type { RealArray } from '@ranktrain/core';
import { invalid, type Run } from '@ranktrain/core/authoring';
import {
  assembleVector,
  type Coefficient,
  inner,
  type Mesh,
  scalarSpace,
  type Space,
  transferMatrix,
  vectorSpace,
} from '@ranktrain/fem';
import { referenceCells } from '@ranktrain/fem/internal';
import { concatenate } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { LognormalField } from '@ranktrain/sg-fem';
import { type DarcyProblem, type DarcySolution, solveDarcy } from '@ranktrain/sg-fem/saddle-point';
import type { EquationFile } from '../file.js';
import type { Formulas } from '../formulas.js';
import { type Cuts, DataReader } from './data.js';
import type { Datum } from './datum.js';
import { boundariesOf, meshOf, probesOf } from './domain.js';
import {
  boundaryNames,
  checkUnique,
  type Discrete,
  type Model,
  residualTolerance,
  solved,
} from './model.js';
import { recoveryMatrix } from './recovery.js';

/** The rows that give the flow out through each named boundary. */
function outflows(space: Space<'vector'>, names: readonly string[]): sparse.RealSparseMatrix {
  const data = new Float64Array(names.length * space.size);
  names.forEach((boundary, row) =>
    data.set(
      assembleVector(space, (q, { normal }) => inner(q.value, normal), { boundary, quadrature: 1 }),
      row * space.size,
    ),
  );
  return sparse.fromDense({ shape: [names.length, space.size], data });
}

/** q = −T∇p and ∇·q = f, as a file describes them. */
export function darcyModel(file: EquationFile, formulas: Formulas, cuts: Cuts, run: Run): Model {
  const { mesh, boundaries } = boundariesOf(file.boundaries, meshOf(file.mesh, formulas), [
    'pressure',
    'inflow',
  ]);
  if (!referenceCells[mesh.cellType].simplex)
    throw invalid('mesh', 'intervals, triangles or tetrahedra for Darcy flow', mesh.cellType);
  checkUnique(
    mesh,
    boundaries.filter(({ keys }) => 'pressure' in keys).map(({ name }) => name),
    'give a pressure on one of its boundaries',
  );
  const [probes, reader] = [
    probesOf(file.probes, mesh, formulas),
    new DataReader(mesh, formulas, cuts, run),
  ];
  // Nothing flows through the others.
  const names = boundaryNames(mesh).filter((name) =>
    boundaries.some((boundary) => boundary.name === name),
  );

  const { material, anisotropy } = reader.material('permeability', file);
  const source = file.source === undefined ? undefined : reader.read('source', file.source, 'load');
  const [pressures, inflows] = ['pressure', 'inflow'].map((key) =>
    boundaries
      .filter(({ keys }) => key in keys)
      .map(
        ({ name, place, keys }) =>
          [name, reader.read(`${place}.${key}`, keys[key], 'load', name)] as const,
      ),
  );

  /** @param field - The permeability, if it is to stay random. */
  function problemOn(on: Mesh, y: Float64Array, field?: LognormalField): DarcyProblem {
    const at = (datum: Datum): Coefficient => datum.at(on, y) as Coefficient;
    const lognormal = (): LognormalField =>
      field ?? { logMean: material.at(on, y, Math.log) as Coefficient, modes: [] };
    return {
      mesh: on,
      permeability: anisotropy
        ? { ...lognormal(), anisotropy: at(anisotropy) }
        : (field ?? at(material)),
      source: source && at(source),
      pressure: Object.fromEntries(pressures.map(([name, datum]) => [name, at(datum)])),
      inflow: Object.fromEntries(inflows.map(([name, datum]) => [name, at(datum)])),
    };
  }

  function on(refined: Mesh): Discrete {
    const [space, fluxes] = [scalarSpace(refined, 'P0'), vectorSpace(refined, 'RT0')];
    const ofPressure =
      probes.length > 0
        ? [
            recoveryMatrix(
              refined,
              probes.map(({ point }) => point),
            ),
          ]
        : [];
    const ofFlux = [outflows(fluxes, names), transferMatrix(fluxes, vectorSpace(refined, 'P0'))];
    const valuesOf = ({
      pressure: { coefficients: P },
      flux: { coefficients: Q },
    }: DarcySolution): RealArray =>
      concatenate(
        [
          P,
          ...ofPressure.map((rows) => sparse.multiply(rows, P)),
          ...ofFlux.map((rows) => sparse.multiply(rows, Q)),
        ],
        0,
      );
    return {
      space,
      unknowns: space.size + fluxes.size,
      solveAt: (y) =>
        valuesOf(solved(solveDarcy(problemOn(refined, y), { tolerance: residualTolerance }))).data,
      project(degree, controls) {
        const problem = problemOn(
          refined,
          new Float64Array(0),
          material.expanded(refined) as LognormalField,
        );
        const result = solveDarcy(problem, { tolerance: residualTolerance, ...controls, degree });
        return { ...result, coefficients: valuesOf(result) };
      },
    };
  }

  return {
    mesh,
    reader,
    outputs: [
      ...probes.map(({ name }) => ({ kind: 'probe' as const, name })),
      ...names.map((name) => ({ kind: 'flow' as const, name })),
    ],
    expandable:
      material.logarithmic &&
      material.expandable &&
      reader.data.every((datum) => datum === material || !datum.random),
    words: { elements: 'RT0–P0 mixed elements', galerkin: 'MINRES with an H(div) preconditioner' },
    quadrature: { material: 1, other: 5 },
    on,
  };
}
