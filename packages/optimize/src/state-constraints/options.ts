import { gaussRule, type Rule } from '@ranktrain/bases';
import type { Controls } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkPositive,
  invalid,
  within,
} from '@ranktrain/core/authoring';
import { byCubature } from './expectations/by-rule.js';
import { byTrains } from './expectations/by-trains.js';
import type { Expectation } from './expectations/estimate.js';
import type { StateSolver } from './model/solver.js';
import type { Setting } from './model/setting.js';

/** How expectations and derivatives are taken. */
export interface ExpectationOptions extends Pick<Controls, 'maxRank' | 'seed'> {
  /** Gauss nodes for all variables, or for each. @defaultValue as many as the tolerance needs; 9 for trains */
  readonly nodes?: number | readonly number[];
  /**
   * A positive rule that a cross sweep fits; a block cross on the gradient's integrand; or the same on
   * trains of the state and the adjoint operator. @defaultValue 'cubature'
   */
  readonly expectation?: 'cubature' | 'cross' | 'surrogate';
  /** The relative error of each expectation. @defaultValue a thousandth of the tolerance, or 1e-6 for an objective */
  readonly accuracy?: number;
  /** The relative step of differences, for a solver without an adjoint. @defaultValue 1e-6 */
  readonly differenceStep?: number;
}

export const expectationOptions = ['nodes', 'expectation', 'accuracy', 'differenceStep'];

/** The rule of each variable that has a fixed one. */
export function gridOf(
  { laws, rules }: Setting,
  nodes: ExpectationOptions['nodes'],
): (Rule | undefined)[] {
  const list = Array.isArray(nodes) ? (nodes as readonly number[]) : undefined;
  if (list && list.length !== laws.length)
    throw invalid('nodes', `one number, or ${laws.length}`, nodes, 'shape-mismatch');
  return laws.map((law, k) => {
    if (nodes === undefined) return rules[k];
    const count = checkInteger(list ? `nodes[${k}]` : 'nodes', list ? list[k] : nodes, 1, 1025);
    return rules[k] ?? within('nodes', () => gaussRule(law, count));
  });
}

export const differenceStepOf = ({ differenceStep = 1e-6 }: ExpectationOptions): number =>
  checkPositive('differenceStep', differenceStep);

export function expectationOf(
  setting: Setting,
  solver: StateSolver,
  options: ExpectationOptions,
  usual: number,
): Expectation {
  const kind = checkChoice('expectation', options.expectation ?? 'cubature', [
    'cubature',
    'cross',
    'surrogate',
  ]);
  const [accuracy, { maxRank, seed }] = [
    checkPositive('accuracy', options.accuracy ?? usual),
    solver.budget.run,
  ];
  if (kind === 'cubature')
    return byCubature(solver, { grid: gridOf(setting, options.nodes), accuracy, maxRank, seed });
  return byTrains(
    solver,
    gridOf(setting, options.nodes ?? 9) as Rule[],
    accuracy,
    kind === 'surrogate',
  );
}
