// Which vertices hold the state and which the control, and the control's bounds.
import { invalid } from '@ranktrain/core/authoring';
import * as fem from '@ranktrain/fem';
import { conditionsOf } from '@ranktrain/fem/internal';
import { atVertices, boxAt, gathered } from '../random-data/nodal.js';
import type { Box } from '../common/bounds.js';

import type { BoundaryControlProblem, Checked } from './problem.js';

export interface Unknowns {
  readonly space: fem.Space<'scalar'>;
  readonly interior: Int32Array;
  readonly boundary: Int32Array;
  /** The vertices of each controlled facet. */
  readonly controlled: Int32Array;
  /** For each of `boundary`, whether Dirichlet data hold it. Its entry of u is bounded to 0. */
  readonly fixed: Uint8Array;
  readonly box: Box;
}

/** The controlled vertices of a named part, which must have some, or else all. */
export function controlledOf(
  place: string,
  name: string | undefined,
  space: fem.Space<'scalar'>,
  controlled: Int32Array,
): Int32Array {
  const [own, all] = [fem.boundaryUnknowns(space, name), new Set(controlled)];
  const vertices = own.filter((v) => all.has(v));
  if (vertices.length >= space.mesh.dimension) return vertices;
  throw invalid(place, 'a boundary on which the control acts', name);
}

/** A bound at each boundary vertex. Where named parts meet, the stricter counts. */
function boundOf(
  place: 'lower' | 'upper',
  { mesh, [place]: bound }: BoundaryControlProblem,
  space: fem.Space<'scalar'>,
  boundary: Int32Array,
  controlled: Int32Array,
): Float64Array {
  const [none, stricter] = place === 'lower' ? [-Infinity, Math.max] : [Infinity, Math.min];
  const whole = new Float64Array(space.size).fill(none);
  if (bound === undefined || bound === none) return gathered(whole, boundary);
  for (const { name, value } of conditionsOf(place, bound, mesh)) {
    const vertices = controlledOf(place, name, space, controlled);
    atVertices(place, value, mesh, vertices).forEach(
      (limit, i) => (whole[vertices[i]] = stricter(whole[vertices[i]], limit)),
    );
  }
  return gathered(whole, boundary);
}

export function unknownsOf({ problem, controlled, sides }: Checked): Unknowns {
  const { mesh } = problem;
  const space = fem.scalarSpace(mesh);
  const given = new Set(
    sides.dirichlet.flatMap(({ name }) => [...fem.boundaryUnknowns(space, name)]),
  );
  const boundary = Int32Array.from(new Set([...controlled, ...given])).sort();
  const [interior, fixed] = [
    fem.freeUnknowns(space, boundary),
    Uint8Array.from(boundary, (v) => Number(given.has(v))),
  ];
  if (interior.length === 0) throw invalid('mesh', 'a vertex off the boundary; refine it', mesh);
  if (fixed.every(Boolean))
    throw invalid('mesh', 'a controlled vertex that is not on a Dirichlet side; refine it', mesh);
  const [lower, upper] = (['lower', 'upper'] as const).map((place) =>
    boundOf(place, problem, space, boundary, controlled).map((bound, i) => (fixed[i] ? 0 : bound)),
  );
  const box = boxAt({ lower, upper }, mesh, boundary);
  return { space, interior, boundary, controlled, fixed, box };
}
