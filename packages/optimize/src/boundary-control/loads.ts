import type { RealArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import { conditionsOf, fixedValues, type Sampler, samplerOf } from '@ranktrain/fem/internal';
import { transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { gathered, isField } from '../random-data/nodal.js';
import type { Side } from '../random-data/sides.js';
import { plus } from '../common/vectors.js';
import { controlledPart, namedSpace } from './boundary.js';

import type { Run } from '@ranktrain/core/authoring';
import { admit } from '../common/interruption.js';
import type { Checked } from './problem.js';
import { controlledOf, type Unknowns } from './unknowns.js';

/** The time of integrating one datum over a cell, in floating-point operations of a kernel. */
export const cellWork = 1e4;

/** The data that drive a problem. Those that are random have a column for the mean and for each mode. */
export interface Loads {
  /** ∫ f v with the inflows, for the free v. */
  readonly source: RealArray;
  /** The L² projection of b, and the Dirichlet data. */
  readonly noise: RealArray;
  /** ∫ target · v, inside and on the boundary. */
  readonly target: Readonly<Record<'I' | 'B', Float64Array>>;
  readonly targetSquare: number;
}

/** Vectors, restricted to some rows, as the columns of a matrix. */
function columns(vectors: readonly Float64Array[], rows: Int32Array): RealArray {
  const matrix = allocate([vectors.length, rows.length]);
  vectors.forEach((vector, k) => matrix.data.set(gathered(vector, rows), k * rows.length));
  return transpose(matrix);
}

const termName = (place: string, k: number): string =>
  k === 0 ? place : `${place}.modes[${k - 1}]`;

export function loadsOf(
  { problem, fields, controlled, sides }: Checked,
  parts: Unknowns & { readonly boundaryFactor: sparse.SparseCholesky<'float64'> },
  run?: Run,
): Loads {
  const [{ mesh, quadrature }, { space, interior, boundary }] = [problem, parts];
  const inside = (place: string, f: fem.Coefficient): Float64Array => {
    admit(run, cellWork * mesh.cellCount);
    return fem.loadVector(space, f === 0 ? 0 : samplerOf(place, f, mesh), { quadrature });
  };
  const named = namedSpace(mesh, controlled);
  const sum = (loads: Float64Array[]): Float64Array =>
    loads.reduce((total, load) => plus(total, 1, load), new Float64Array(space.size));
  const along = (place: string, b: fem.Coefficient): Float64Array =>
    sum(
      (isField(b)
        ? [{ name: undefined, value: samplerOf(place, b, mesh) }]
        : conditionsOf(place, b as fem.BoundaryData, mesh)
      ).map(({ name, value }) => {
        if (
          name !== undefined &&
          controlledOf(place, name, space, controlled).length <
            fem.boundaryUnknowns(space, name).length
        )
          throw invalid(place, 'a boundary on all of which the control acts', name);
        return fem.loadVector(named, value, { quadrature, boundary: name ?? controlledPart });
      }),
    );
  const samplerOn = ({ place, value }: Side<fem.Coefficient[]>, k: number): Sampler =>
    samplerOf(termName(place, k), value[k], mesh);
  const inflows = (k: number): Float64Array[] => [
    ...sides.inflow.map((side) =>
      fem.loadVector(space, samplerOn(side, k), { quadrature, boundary: side.name }),
    ),
    ...sides.transfer.map((side, i) => {
      const [[h0, h], [a0, a]] = [side, sides.ambient[i]].map((factor) =>
        [0, k].map((term) => samplerOn(factor, term)),
      );
      const product: Sampler = (x, cell) =>
        h(x, cell) * a0(x, cell) + (k > 0 ? h0(x, cell) * a(x, cell) : 0);
      return fem.loadVector(space, product, { quadrature, boundary: side.name });
    }),
  ];
  const [target, sample] = [
    inside('target', problem.target),
    samplerOf('target', problem.target, mesh),
  ];
  const noise = sparse.solve(
    parts.boundaryFactor,
    columns(
      fields.noise.map((b, k) => along(termName('noise', k), b)),
      boundary,
    ),
  );
  fields.noise.forEach((_, k) => {
    const values = fixedValues(
      space,
      sides.dirichlet.map((side) => ({ name: side.name, value: samplerOn(side, k) })),
    );
    boundary.forEach(
      (v, i) => parts.fixed[i] && (noise.data[i * fields.noise.length + k] = values.get(v) ?? 0),
    );
  });
  return {
    source: columns(
      fields.source.map((f, k) => sum([inside(termName('source', k), f), ...inflows(k)])),
      interior,
    ),
    noise,
    target: { I: gathered(target, interior), B: gathered(target, boundary) },
    targetSquare: fem.integrate(mesh, ({ x, cell }) => sample(x, cell) ** 2, { quadrature }),
  };
}
