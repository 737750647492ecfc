import type { Law } from '@ranktrain/bases';
import { checkOptions, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import * as fem from '@ranktrain/fem';
import { checkMesh } from '@ranktrain/fem/internal';
import type { AffineField, Laws } from '@ranktrain/sg-fem';
import { asAffine, joinVariables, lawsOfField, type RandomData } from '../random-data/variables.js';
import type { Side } from '../random-data/sides.js';
import { type BoundaryConditions, boundaryOf } from './boundary.js';

/** Boundary data that is affine in the variables. Parts that have no value by name count as 0. */
export interface BoundaryNoise {
  /** The part that no variable multiplies. */
  readonly mean: fem.BoundaryData | fem.Field<'scalar'>;
  /** What each variable multiplies. */
  readonly modes: readonly (fem.BoundaryData | fem.Field<'scalar'>)[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** Minimise ½E‖y − target‖² + ½α‖u‖², where −∇·(a∇y) = f, and y = u + b on the controlled boundary. */
export interface BoundaryControlProblem extends BoundaryConditions {
  /** The domain. */
  readonly mesh: fem.Mesh;
  /** a. */
  readonly coefficient: RandomData;
  /** f. @defaultValue 0 */
  readonly source?: RandomData;
  /** b. @defaultValue 0 */
  readonly noise?: BoundaryNoise['mean'] | BoundaryNoise | AffineField;
  /** Whether each random field has variables of its own. If not, mode k of each multiplies the same one. @defaultValue false */
  readonly independent?: boolean;
  /** The state that is wanted. */
  readonly target: fem.Coefficient;
  /** α, the price of the control. */
  readonly weight: number;
  /** The least u, on the whole boundary or on named parts. Equal bounds fix it. @defaultValue none */
  readonly lower?: fem.BoundaryData;
  /** The greatest u, likewise. @defaultValue none */
  readonly upper?: fem.BoundaryData;
  /** The degree that quadrature integrates exactly. @defaultValue 5 */
  readonly quadrature?: number;
}

/** A problem with its fields over one list of variables. Each is its mean, then a mode for every variable. */
export interface Checked {
  readonly problem: BoundaryControlProblem;
  readonly laws: Law[];
  readonly fields: Readonly<Record<'coefficient' | 'source' | 'noise', fem.Coefficient[]>>;
  readonly controlled: Int32Array;
  readonly sides: Readonly<
    Record<'dirichlet' | 'inflow' | 'transfer' | 'ambient', Side<fem.Coefficient[]>[]>
  >;
}

const names = ['coefficient', 'source', 'noise'] as const;

/** Checks the outline of a problem, and joins the variables of its fields. */
export function checkProblem(problem: BoundaryControlProblem): Checked {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient, target, weight }', problem);
  const others = ['mesh', 'independent', 'target', 'weight', 'lower', 'upper', 'quadrature'];
  checkOptions(
    problem,
    [...names, ...others, 'controlled', 'dirichlet', 'inflow', 'robin'],
    'field',
  );
  checkMesh('mesh', problem.mesh);
  checkPositive('weight', problem.weight);
  const { coefficient, source = 0, noise = 0 } = problem;
  const { controlled, dirichlet, inflow, robin } = boundaryOf(problem);
  const [transfer, ambient] = (['transfer', 'ambient'] as const).map((key) =>
    robin.map(({ name, place, value }) => ({
      name,
      place: `${place}.${key}`,
      value: key === 'ambient' ? (value.ambient ?? 0) : value.transfer,
    })),
  );
  const data = [
    ...[coefficient, source, noise].map((value, i) => ({ place: names[i], value })),
    ...dirichlet,
    ...inflow,
    ...transfer,
    ...ambient,
  ];
  const given = data.map(({ place, value }) => asAffine(place, value));
  const { laws, firsts } = joinVariables(
    given.map((field, i) => [data[i].place, lawsOfField(data[i].place, field)]),
    problem.independent,
  );
  const joined = given.map(({ mean, modes }, i) => [
    mean,
    ...laws.map((_, k) =>
      k >= firsts[i] && k - firsts[i] < modes.length ? modes[k - firsts[i]] : 0,
    ),
  ]);
  const termsOn = (sides: Side<RandomData>[]): Side<fem.Coefficient[]>[] =>
    sides.map((side) => ({ ...side, value: joined[data.indexOf(side)] }));
  const sides = {
    dirichlet: termsOn(dirichlet),
    inflow: termsOn(inflow),
    transfer: termsOn(transfer),
    ambient: termsOn(ambient),
  };
  robin.forEach(({ place }, i) => {
    if (
      [sides.transfer, sides.ambient].every((list) =>
        list[i].value.slice(1).some((mode) => mode !== 0),
      )
    )
      throw invalid(
        place,
        'a certain transfer or a certain ambient value, so that their product is affine',
        'two random ones',
      );
  });
  return {
    problem,
    laws,
    fields: { coefficient: joined[0], source: joined[1], noise: joined[2] },
    controlled,
    sides,
  };
}
