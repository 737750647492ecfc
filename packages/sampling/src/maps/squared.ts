// The squared inverse Rosenblatt transport of Cui and Dolgov.
import type { LawSpec } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { qr } from '@ranktrain/linalg';
import { moveSquared, type SquaredCore, times } from '@ranktrain/linalg/internal';
import { concatenate, identity, permuteAxes, scaled, section } from '@ranktrain/linalg/ndarray';
import {
  absorbLeft,
  contractMode,
  leftUnfolding,
  rightOrthogonal,
  rightUnfolding,
  transformMode,
} from '@ranktrain/tt/internal';
import { type Axis, axisOf, type AxisSpec, functionsAt, shared } from './axis.js';
import { memoized, type StepKind } from './step.js';

/**
 * From the unit cube to the density ‖G₀(x₀) ⋯ G₍d₋₁₎(x₍d₋₁₎)‖², times the axes' weights. The last
 * rank is open, so that a sum of squares is one train.
 */
export interface SquaredStep {
  readonly kind: 'squared';
  readonly axes: AxisSpec[];
  /** Coefficients. All but the first are right-orthogonal under the mass matrices. */
  readonly cores: RealArray[];
  /** From the density to the cube instead. Only for rank 1. */
  readonly reversed: boolean;
}

function formsOf(core: RealArray, { table, masses }: Axis): Float64Array {
  const [r] = core.shape;
  const pairs = (r * (r + 1)) / 2;
  const forms = new Float64Array((masses.length + 1) * pairs);
  masses.forEach((mass, e) => {
    const slices = section(core, 1, table.firsts[e], table.firsts[e] + mass.shape[0]);
    const { data } = times(
      rightUnfolding(transformMode(slices, mass)),
      rightUnfolding(slices),
      'plain',
      'transpose',
    );
    for (let a = 0, at = e * pairs; a < r; a++)
      for (let b = 0; b <= a; b++, at++)
        forms[at + pairs] = forms[at] + (a === b ? 1 : 2) * data[a * r + b];
  });
  return forms;
}

const prepared = /* @__PURE__ */ memoized(({ axes, cores }: SquaredStep): SquaredCore[] =>
  cores.map((core, k) => {
    const axis = axisOf(axes[k]);
    return { core, table: axis.table, forms: formsOf(core, axis) };
  }),
);

const unit = (a: RealArray): RealArray => scaled(a, 1 / (norm2(a.data) || 1));

export const squaredKind: StepKind<SquaredStep> = {
  move: (step, inverse, points, logs) =>
    moveSquared(prepared(step), step.reversed ? -1 : 1, inverse !== step.reversed, points, logs),
  leading: (step, count) => ({
    ...step,
    axes: step.axes.slice(0, count),
    cores: step.cores.slice(0, count),
  }),
  given(step, _, outputs) {
    const m = outputs.length;
    const cores = step.cores.slice(m);
    let row = identity(1);
    for (let k = 0; k < m && !step.reversed; k++)
      row = unit(
        contractMode(absorbLeft(row, step.cores[k]), functionsAt(axisOf(step.axes[k]), outputs[k])),
      );
    return { ...step, axes: step.axes.slice(m), cores: cores.with(0, absorbLeft(row, cores[0])) };
  },
};

/** The core with `core` and the rank-one `extra` on its diagonal, or side by side if it is the first. */
function beside(core: RealArray, extra: RealArray, first: boolean): RealArray {
  if (first) return concatenate([core, extra], 2);
  const [r, n, s] = core.shape;
  const upper = concatenate([core, allocate([r, n, 1])], 2);
  return concatenate([upper, concatenate([allocate([1, n, s]), extra], 2)], 0);
}

/** A product density that is mixed in, so that the map's density vanishes nowhere. */
export interface Defence {
  /** Its mass, over that of the square. */
  readonly share: number;
  /** The root of each factor over its axis's weight, at the nodes. @defaultValue 1 */
  readonly roots?: readonly Float64Array[];
}

/**
 * The step for the square of the function with these coefficients, and the logarithm of its mass.
 * One QR factorisation for each core gives every marginal (Proposition 2).
 */
export function squaredStep(
  coefficients: readonly RealArray[],
  axes: AxisSpec[],
  { share, roots }: Defence,
): { step: SquaredStep; logMass: number } {
  const tables = axes.map(axisOf);
  const g = rightOrthogonal(coefficients.map((core, k) => transformMode(core, tables[k].factor)));
  const logMass = 2 * (Math.log(norm2(g.cores[0].data)) + g.exponent * Math.LN2);
  let cores = g.cores.with(0, unit(g.cores[0]));
  if (share > 0 || logMass === -Infinity) {
    const summed = cores.map((core, k) => {
      const { factor, interpolator, basis } = tables[k];
      const root = {
        shape: [basis.size, 1],
        data: roots?.[k] ?? new Float64Array(basis.size).fill(1),
      };
      const extra = view(unit(times(factor, times(interpolator, root as RealArray))), [1, -1, 1]);
      return beside(core, k === 0 ? scaled(extra, Math.sqrt(share || 1)) : extra, k === 0);
    });
    // A last core that picks either term closes the train. It comes out orthogonal, so it can go.
    const whole = rightOrthogonal([...summed, view(identity(2), [2, 2, 1])]).cores.slice(0, -1);
    cores = whole.with(0, unit(whole[0]));
  }
  const step = {
    kind: 'squared',
    axes,
    reversed: false,
    cores: cores.map((core, k) => transformMode(core, tables[k].unfactor)),
  } as const;
  return { step, logMass };
}

/** The quantile functions of independent laws. */
export function productStep(laws: readonly LawSpec[], fidelity: number): SquaredStep {
  const basis = { basis: 'legendre', degree: 0 };
  const axes = shared(laws.map((weight) => ({ basis, weight, fidelity })));
  return {
    kind: 'squared',
    axes,
    cores: laws.map(() => view(identity(1), [1, 1, 1])),
    reversed: false,
  };
}

/** The step of variable k alone. Its one core holds a root of the marginal. */
export function squaredMarginal({ axes, cores }: SquaredStep, k: number): SquaredStep {
  let R = identity(1);
  for (let j = 0; j < k; j++) {
    const weighted = transformMode(absorbLeft(R, cores[j]), axisOf(axes[j]).factor);
    R = unit(qr(leftUnfolding(weighted)).R);
  }
  const core = permuteAxes(absorbLeft(R, cores[k]), [1, 0, 2]);
  return {
    kind: 'squared',
    axes: [axes[k]],
    cores: [view(core, [1, core.shape[0], -1])],
    reversed: false,
  };
}
