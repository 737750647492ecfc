import type { Law } from '@ranktrain/bases';
import { checkOptions, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import type { Coefficient, Mesh } from '@ranktrain/fem';
import { checkMesh, referenceCells } from '@ranktrain/fem/internal';
import { renumbered, type SeparableField, separate, type Term } from '../random-data/separable.js';
import { joinVariables, type RandomData } from '../random-data/variables.js';
import { type Nonlinearity, type Reaction, reactionOf } from './reaction.js';

/** −∇·(κ∇y) + φ(y) = f, with y = 0 on the boundary. All variables must be bounded. */
export interface SemilinearProblem {
  /** A coarse mesh of intervals, triangles or tetrahedra. */
  readonly mesh: Mesh;
  /** κ. */
  readonly coefficient: RandomData | SeparableField;
  /** φ, which must not decrease. @defaultValue 0 */
  readonly nonlinearity?: Nonlinearity;
  /** f. @defaultValue 0 */
  readonly source?: RandomData | SeparableField;
  /** Whether each random field has variables of its own. If not, variable k of each is the same one. @defaultValue false */
  readonly independent?: boolean;
}

/** Minimise ½E‖Q(y − target)‖² + ½γ‖u‖², where Du is added to the source. */
export interface OptimalControlProblem extends SemilinearProblem {
  /** The state that is wanted. */
  readonly target: RandomData | SeparableField;
  /** γ, the price of the control. */
  readonly weight: number;
  /** D, which multiplies the control. Where it is 0 there is no control. @defaultValue 1 */
  readonly actuator?: Coefficient;
  /** Q, which multiplies the misfit. Where it is 0 the state does not matter. @defaultValue 1 */
  readonly sensor?: Coefficient;
  /** The least u. @defaultValue none */
  readonly lower?: Coefficient;
  /** The greatest u. @defaultValue none */
  readonly upper?: Coefficient;
}

/** A function of space that the user gave, and its name. */
export type Datum = Pick<Term, 'place' | 'space'>;

/** A checked equation, with its fields over one list of variables. */
export interface Model {
  readonly laws: Law[];
  readonly coefficient: Term[];
  /** The terms of f − φ(0). */
  readonly source: Term[];
  readonly target: Term[];
  /** φ − φ(0), unless that is 0. */
  readonly reaction?: Reaction;
  /** All that the mesh must resolve. */
  readonly data: Datum[];
}

const equationFields = ['mesh', 'coefficient', 'nonlinearity', 'source', 'independent'];

function modelOf(problem: SemilinearProblem, target: OptimalControlProblem['target']): Model {
  checkMesh('mesh', problem.mesh);
  const { cellType } = problem.mesh;
  if (!referenceCells[cellType].simplex)
    throw invalid('mesh', 'intervals, triangles or tetrahedra', cellType);
  const given = Object.entries({
    coefficient: problem.coefficient,
    source: problem.source ?? 0,
    target,
  });
  const fields = given.map(([place, data]) => ({ place, ...separate(place, data) }));
  for (const { place, laws } of fields) {
    const k = laws.findIndex(({ support, atoms }) => !support.every(Number.isFinite) || atoms);
    if (k >= 0)
      throw invalid(
        `${place}: the law of variable ${k}`,
        'a continuous one with a min and a max',
        laws[k].spec.distribution,
      );
  }
  const { laws, firsts } = joinVariables(
    fields.map((field) => [field.place, field.laws]),
    problem.independent,
  );
  const [κ, f, q] = fields.map(({ terms }, i) => renumbered(terms, firsts[i]));
  const { reaction, offset } = reactionOf(problem.nonlinearity ?? []);
  const shift = offset === 0 ? [] : [{ place: 'nonlinearity', space: -offset, factors: new Map() }];
  return {
    laws,
    coefficient: κ,
    source: [...f, ...shift],
    target: q,
    reaction,
    data: [...κ, ...f, ...q],
  };
}

/** Checks the outline of an equation. */
export function checkEquation(problem: SemilinearProblem): Model {
  if (!isRecord(problem)) throw invalid('problem', '{ mesh, coefficient }', problem);
  checkOptions(problem, equationFields, 'field');
  return modelOf(problem, 0);
}

/** Checks the outline of a control problem. */
export function checkControlProblem(problem: OptimalControlProblem): Model {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient, target, weight }', problem);
  checkOptions(
    problem,
    [...equationFields, 'target', 'weight', 'actuator', 'sensor', 'lower', 'upper'],
    'field',
  );
  checkPositive('weight', problem.weight);
  const model = modelOf(problem, problem.target);
  const weights = (['actuator', 'sensor'] as const).map((place) => ({
    place,
    space: problem[place] ?? 1,
  }));
  return { ...model, data: [...model.data, ...weights] };
}
