import type { Law } from '@ranktrain/bases';
import { checkOptions, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import type { Coefficient, Mesh } from '@ranktrain/fem';
import { checkMesh, referenceCells } from '@ranktrain/fem/internal';
import { renumbered, type SeparableField, separate, type Term } from '../random-data/separable.js';
import { controlledSides, robinSides, sidesIn } from '../random-data/sides.js';
import { joinVariables, type RandomData } from '../random-data/variables.js';
import { type Nonlinearity, type Reaction, reactionOf } from './reaction.js';

/** −∇·(κ∇y) + φ(y) = f, with y = 0 where the boundary has no other condition. All variables must be bounded. */
export interface SemilinearProblem {
  /** A coarse mesh of intervals, triangles or tetrahedra. */
  readonly mesh: Mesh;
  /** κ. */
  readonly coefficient: RandomData | SeparableField;
  /** φ, which must not decrease. @defaultValue 0 */
  readonly nonlinearity?: Nonlinearity;
  /** f. @defaultValue 0 */
  readonly source?: RandomData | SeparableField;
  /** The inflow κ ∂y/∂n on each named boundary; 0 insulates it. */
  readonly inflow?: Readonly<Record<string, RandomData | SeparableField>>;
  /** The inflow transfer · (ambient − y) on each named boundary. The transfer is certain and not negative, and `ambient` is 0 by default. */
  readonly robin?: Readonly<
    Record<
      string,
      { readonly transfer: Coefficient; readonly ambient?: RandomData | SeparableField }
    >
  >;
  /** Whether each random field has variables of its own. If not, variable k of each is the same one. @defaultValue false */
  readonly independent?: boolean;
}

/** Minimise ½E‖Q(y − target)‖² + ½γ‖u‖², where Du is added to the source. */
export interface OptimalControlProblem extends SemilinearProblem {
  /** The state that is wanted. */
  readonly target: RandomData | SeparableField;
  /** γ, the price of the control. */
  readonly weight: number;
  /** Boundaries to whose inflow Du is added, in place of the source. The norm of u is then theirs. */
  readonly controlled?: string | readonly string[];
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
  /** The factor on the mesh's residual indicators, if an option has set one. */
  readonly meshWeight?: number;
  readonly laws: Law[];
  /** The terms of κ, and the transfers. */
  readonly coefficient: Term[];
  /** The terms of f − φ(0), and of the inflows. */
  readonly source: Term[];
  readonly target: Term[];
  /** φ − φ(0), unless that is 0. */
  readonly reaction?: Reaction;
  /** The boundaries on which y is free. */
  readonly natural: string[];
  /** All that the mesh must resolve. */
  readonly data: Datum[];
}

const equationFields = [
  'mesh',
  'coefficient',
  'nonlinearity',
  'source',
  'inflow',
  'robin',
  'independent',
];

function modelOf(
  problem: SemilinearProblem,
  target: OptimalControlProblem['target'],
  controlled?: OptimalControlProblem['controlled'],
): Model {
  checkMesh('mesh', problem.mesh);
  const { cellType } = problem.mesh;
  if (!referenceCells[cellType].simplex)
    throw invalid('mesh', 'intervals, triangles or tetrahedra', cellType);
  const [inflow, robin] = [
    sidesIn('inflow', problem.inflow, problem.mesh),
    robinSides(problem.robin, problem.mesh),
  ];
  const transfers = robin.map(({ name, place, value }): Term => {
    if (
      isRecord(value.transfer) &&
      (Array.isArray(value.transfer.modes) || Array.isArray(value.transfer.terms))
    )
      throw invalid(`${place}.transfer`, 'a certain coefficient', 'a random field');
    return {
      place: `${place}.transfer`,
      space: value.transfer,
      factors: new Map(),
      boundary: name,
    };
  });
  const given: (Pick<Term, 'place' | 'boundary' | 'transfer'> & {
    data: RandomData | SeparableField;
  })[] = [
    { place: 'coefficient', data: problem.coefficient },
    { place: 'source', data: problem.source ?? 0 },
    { place: 'target', data: target },
    ...inflow.map(({ name, place, value }) => ({ place, data: value, boundary: name })),
    ...robin.map(({ name, place, value }, i) => ({
      place: `${place}.ambient`,
      data: value.ambient ?? 0,
      boundary: name,
      transfer: transfers[i],
    })),
  ];
  const fields = given.map(({ data, ...where }) => ({ ...where, ...separate(where.place, data) }));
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
  const [κ, f, q, ...inflows] = fields.map(({ terms, boundary, transfer }, i) =>
    renumbered(terms, firsts[i]).map((term) => ({ ...term, boundary, transfer })),
  );
  const driven = controlled === undefined ? [] : controlledSides(controlled, problem.mesh);
  const { reaction, offset } = reactionOf(problem.nonlinearity ?? []);
  const shift = offset === 0 ? [] : [{ place: 'nonlinearity', space: -offset, factors: new Map() }];
  return {
    laws,
    coefficient: [...κ, ...transfers],
    source: [...f, ...shift, ...inflows.flat().filter(({ space }) => space !== 0)],
    natural: [...inflow, ...robin, ...driven].map(({ name }) => name),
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
    [...equationFields, 'target', 'weight', 'controlled', 'actuator', 'sensor', 'lower', 'upper'],
    'field',
  );
  checkPositive('weight', problem.weight);
  const model = modelOf(problem, problem.target, problem.controlled);
  const inDomain =
    problem.controlled === undefined ? (['actuator', 'sensor'] as const) : (['sensor'] as const);
  const weights = inDomain.map((place) => ({
    place,
    space: problem[place] ?? 1,
  }));
  return { ...model, data: [...model.data, ...weights] };
}
