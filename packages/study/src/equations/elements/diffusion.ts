import type { RealArray } from '@ranktrain/core';
import { invalid, type Run } from '@ranktrain/core/authoring';
import { evaluationMatrix, loadVector, type Mesh, scalarSpace, type Space } from '@ranktrain/fem';
import { lagrangeOn } from '@ranktrain/fem/internal';
import { concatenate } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { EllipticProblem, Uncertain } from '@ranktrain/sg-fem';
import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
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

/** Up to this many cells, quadratic elements leave room to refine the mesh a few times. */
const quadraticCells = 10_000;
/** Past this many unknowns in space, multigrid is quicker than a Cholesky factorisation. */
const directUnknowns = 10_000;

/** The rows that average a function over the domain, and over each named boundary. */
function averages(space: Space<'scalar'>, names: readonly string[]): sparse.RealSparseMatrix {
  const data = new Float64Array((names.length + 1) * space.size);
  [undefined, ...names].forEach((boundary, row) => {
    const weights = loadVector(space, 1, { boundary });
    const size = weights.reduce((sum, w) => sum + w);
    data.set(
      weights.map((w) => w / size),
      row * space.size,
    );
  });
  return sparse.fromDense({ shape: [names.length + 1, space.size], data });
}

/** −∇·(a∇u) + cu = f, as a file describes it. */
export function diffusionModel(
  file: EquationFile,
  formulas: Formulas,
  cuts: Cuts,
  run: Run,
): Model {
  const { mesh, boundaries } = boundariesOf(file.boundaries, meshOf(file.mesh, formulas), [
    'value',
    'inflow',
    'transfer',
    'ambient',
  ]);
  const [probes, names, reader] = [
    probesOf(file.probes, mesh, formulas),
    boundaryNames(mesh),
    new DataReader(mesh, formulas, cuts, run),
  ];
  for (const { place, keys } of boundaries)
    if ('ambient' in keys && !('transfer' in keys))
      throw invalid(`${place}.transfer`, 'a transfer coefficient beside ambient', undefined);
  if (!file.reaction) {
    const held = boundaries
      .filter(({ keys }) => 'value' in keys || keys.transfer)
      .map(({ name }) => name);
    checkUnique(mesh, held, 'give a value or a transfer on one of its boundaries, or a reaction');
  }

  const { material, anisotropy } = reader.material('coefficient', file);
  const reaction =
    file.reaction === undefined ? undefined : reader.read('reaction', file.reaction, 'rate');
  const source = file.source === undefined ? undefined : reader.read('source', file.source, 'load');
  const [values, inflows, transfers, ambients] = ['value', 'inflow', 'transfer', 'ambient'].map(
    (key) =>
      new Map(
        boundaries
          .filter(({ keys }) => key in keys)
          .map(({ name, place, keys }) => [
            name,
            reader.read(`${place}.${key}`, keys[key], key === 'transfer' ? 'rate' : 'load', name),
          ]),
      ),
  );
  // A random field is constant on each cell, which would waste the higher order.
  const degree =
    reader.expansions.length === 0 && mesh.dimension < 3 && mesh.cellCount <= quadraticCells
      ? 2
      : 1;
  const [element, quadrature] = [
    lagrangeOn(mesh, degree),
    2 * degree + Number(mesh.cellType !== 'triangle' && mesh.cellType !== 'tetrahedron'),
  ];

  function problemOn(on: Mesh, form: (datum: Datum) => Uncertain): EllipticProblem {
    const table = <T>(
      data: Map<string, Datum>,
      of: (datum: Datum, name: string) => T,
    ): Record<string, T> =>
      Object.fromEntries([...data].map(([name, datum]) => [name, of(datum, name)]));
    const a = form(material);
    const field = (): object =>
      typeof a === 'object' && Array.isArray((a as { modes?: unknown }).modes)
        ? a
        : { mean: a, modes: [] };
    return {
      mesh: on,
      element,
      quadrature,
      coefficient: (anisotropy
        ? { ...field(), anisotropy: form(anisotropy) }
        : a) as EllipticProblem['coefficient'],
      reaction: reaction && form(reaction),
      source: source && form(source),
      dirichlet: table(values, form),
      inflow: table(inflows, form),
      robin: table(transfers, (transfer, name) => {
        const ambient = ambients.get(name);
        return { transfer: form(transfer), ambient: ambient && form(ambient) };
      }),
    };
  }

  function on(refined: Mesh): Discrete {
    const space = scalarSpace(refined, element);
    const functionals = [
      ...(probes.length > 0
        ? [
            evaluationMatrix(
              space,
              probes.map(({ point }) => point),
            ),
          ]
        : []),
      averages(space, names),
    ];
    const withOutputs = (U: RealArray): RealArray =>
      concatenate([U, ...functionals.map((rows) => sparse.multiply(rows, U))], 0);
    const preconditioner =
      refined.dimension === 3 && space.size > directUnknowns ? 'algebraic-multigrid' : undefined;
    const exactly = { tolerance: residualTolerance, estimateEvery: Infinity, preconditioner };
    return {
      space,
      unknowns: space.size,
      solveAt: (y) =>
        withOutputs(
          solved(
            solveDiffusion(
              problemOn(refined, (datum) => datum.at(refined, y) as Uncertain),
              exactly,
            ),
          ).coefficients,
        ).data,
      project(degree, controls) {
        const result = solveDiffusion(
          problemOn(refined, (datum) => datum.expanded(refined)),
          { ...exactly, ...controls, degree },
        );
        return { ...result, coefficients: withOutputs(result.coefficients) };
      },
    };
  }

  return {
    mesh,
    reader,
    outputs: [
      ...probes.map(({ name }) => ({ kind: 'probe' as const, name })),
      ...[null, ...names].map((name) => ({ kind: 'average' as const, name })),
    ],
    expandable:
      reader.data.every(({ expandable }) => expandable) &&
      ![...values.values(), ...ambients.values()].some(({ logarithmic }) => logarithmic),
    words: { elements: `${element} elements`, galerkin: 'mean-preconditioned MINRES' },
    quadrature: { material: quadrature, other: quadrature },
    on,
  };
}
