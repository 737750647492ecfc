import { RanktrainError } from '@ranktrain/core';
import { checkInteger, checkList, checkValues, describe, invalid } from '@ranktrain/core/authoring';
import { linearMarginal } from './linear.js';
import { checkMap, kindOf, type Step, type TransportMap } from './map.js';
import { squaredMarginal } from './squared.js';

function someOf(step: Step, variables: readonly number[], innermost: boolean): Step | undefined {
  if (step.kind === 'scores') return { ...step, laws: variables.map((k) => step.laws[k]) };
  if (!innermost) return undefined;
  if (step.kind === 'linear') return linearMarginal(step, variables);
  return step.kind === 'squared' && variables.length === 1
    ? squaredMarginal(step, variables[0])
    : undefined;
}

/**
 * The map of some variables alone, with the others integrated out. Every map gives its leading
 * variables. A squared map also gives any one variable, and a linear map any set, which is exact
 * where its train is positive. For other marginals, take the columns of samples.
 *
 * @param variables - Their numbers, rising.
 */
export function marginal(map: TransportMap, variables: readonly number[]): TransportMap {
  checkMap(map);
  checkList('variables', variables, 1);
  variables.forEach((k, i) => checkInteger(`variables[${i}]`, k, 0, map.dimension - 1));
  if (variables.some((k, i) => i > 0 && k <= variables[i - 1]))
    throw invalid('variables', 'rising numbers', variables);
  const dimension = variables.length;
  if (variables[dimension - 1] === dimension - 1)
    return { dimension, steps: map.steps.map((step) => kindOf(step).leading(step, dimension)) };
  const steps = map.steps.map((step, i) => someOf(step, variables, i === 0));
  if (steps.every((step) => step !== undefined)) return { dimension, steps };
  const message = `variables: this map has no exact marginal of ${describe(variables)}; ask for leading variables, or take the columns of samples`;
  throw new RanktrainError('invalid-argument', message);
}

/**
 * The map of the later variables, given the values of the leading ones. With measurements as the
 * leading variables, one map serves every data set.
 *
 * @throws RanktrainError if the map's density is zero at these values.
 */
export function conditional(map: TransportMap, values: ArrayLike<number>): TransportMap {
  checkMap(map);
  const m = (Object(values) as ArrayLike<number>).length;
  if (!(m >= 1 && m < map.dimension))
    throw invalid(
      'values',
      `values of the leading variables, but not of all ${map.dimension}`,
      values,
      'shape-mismatch',
    );
  let outputs = Float64Array.from(values);
  checkValues('values', { shape: [m], data: outputs });
  const logs = new Float64Array(1);
  const steps = map.steps.toReversed().map((step) => {
    const [kind, inputs] = [kindOf(step), outputs.slice()];
    kind.move(kind.leading(step, m), true, inputs, logs);
    if (!(logs[0] > -Infinity))
      throw invalid('values', "a point where the map's density is positive", values);
    const rest = kind.given(step, inputs, outputs);
    outputs = inputs;
    return rest;
  });
  return { dimension: map.dimension - m, steps: steps.reverse() };
}
