import { checkFinite, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { entry } from '@ranktrain/tt';
import { checkField } from '../grid/field.js';
import { toDigits } from '../grid/nodes.js';
import type { LayerSolution } from './solve.js';

/** A place in [0, 1]: its x, its distance from the right end, which x is too coarse to give, or its node. */
export type Place = number | { readonly fromRight: number } | { readonly node: number };

/** The element that holds a place, and the distance from there to the element's right end. */
function locate(solution: LayerSolution, place: Place): [number, number] {
  checkField('solution', solution);
  const { grid, spacing } = solution;
  const count = 2 ** grid.bits[0] + Number(grid.nodes === 'interior');
  if (isRecord(place)) checkOptions(place, ['fromRight', 'node'], 'field');
  const [name, given] = isRecord(place) ? (Object.entries(place).at(0) ?? ['place']) : ['x', place];
  const [value, most] = [checkFinite(name, given), name === 'node' ? count : 1];
  if (value < 0 || value > most) throw invalid(name, `a number from 0 to ${most}`, value);
  const steps = name === 'node' ? value : value / spacing;
  const whole = Math.min(count - 1, Math.floor(steps));
  return name === 'fromRight'
    ? [count - 1 - whole, (steps - whole) * spacing]
    : [whole, (whole + 1 - steps) * spacing];
}

/** u′ at a place. At a node it is that of one of the two elements. */
export function slopeAt(solution: LayerSolution, place: Place): number {
  const [element] = locate(solution, place);
  return element < 2 ** solution.grid.bits[0]
    ? entry(solution.slopes, toDigits(solution.grid, [element]))
    : solution.endSlope;
}

/** u at a place. Node 0 is the left end. */
export function valueAt(solution: LayerSolution, place: Place): number {
  const [element, before] = locate(solution, place);
  const { grid, train, ends, spacing } = solution;
  const atNode = (j: number): number =>
    j === 0 ? ends[0] : j > 2 ** grid.bits[0] ? ends[1] : entry(train, toDigits(grid, [j - 1]));
  return (before / spacing) * atNode(element) + (1 - before / spacing) * atNode(element + 1);
}
