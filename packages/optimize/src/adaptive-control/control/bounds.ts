import { type Coefficient, type Mesh, refineUniformly } from '@ranktrain/fem';
import { QuadratureIterator, type Sampler, samplerOf, showPoint } from '@ranktrain/fem/internal';
import { boxOf } from '../../common/bounds.js';
import type { OptimalControlProblem } from '../problem.js';

const none = { lower: -Infinity, upper: Infinity };

/** A bound as the user gave it, unless it is none. */
export const boundOf = (
  problem: OptimalControlProblem,
  place: 'lower' | 'upper',
): Coefficient | undefined => (problem[place] === none[place] ? undefined : problem[place]);

/** The lower and the upper bound, at any point of a mesh. */
export const boundSamplers = (problem: OptimalControlProblem, mesh: Mesh): Sampler[] =>
  (['lower', 'upper'] as const).map((place) => {
    const bound = boundOf(problem, place);
    return bound === undefined ? () => none[place] : samplerOf(place, bound, mesh);
  });

/** The bounds are compared on a mesh of at least this many cells, which costs little. */
const checkedCells = 1000;

/** Refuses bounds that cross between the vertices of a coarse mesh, where refinement would find them later. */
export function checkBoundsBetween(problem: OptimalControlProblem, mesh: Mesh): void {
  const given = [boundOf(problem, 'lower'), boundOf(problem, 'upper')];
  if (given.includes(undefined) || given.every((bound) => typeof bound === 'number')) return;
  while (mesh.cellCount < checkedCells) mesh = refineUniformly(mesh);
  const [iterator, [lower, upper]] = [
    new QuadratureIterator(mesh, { boundary: problem.controlled }),
    boundSamplers(problem, mesh),
  ];
  const D = samplerOf('actuator', problem.actuator ?? 1, mesh);
  iterator.forEach((cell) => {
    const bounds = { lower: lower(iterator.x, cell), upper: upper(iterator.x, cell) };
    if (bounds.lower > bounds.upper && D(iterator.x, cell) !== 0)
      boxOf(bounds, 1, () => showPoint(iterator.x));
  });
}
