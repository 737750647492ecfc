// From the modes that builders see back to the values of the curves.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, scaled, section, take } from '@ranktrain/linalg/ndarray';
import { assemble, rightUnfolding } from '@ranktrain/tt/internal';
import type { SurrogateResult } from '../result.js';
import type { Surrogate } from '../surrogate.js';
import { withAxes } from './parts.js';
import type { Reduction } from './reduction.js';

/** A result in columns, as one in the model's own outputs. */
export function expand(reduction: Reduction, result: SurrogateResult): SurrogateResult {
  const { errors, noise, checks, audit, rows, infiniteVariance } = result;
  const columns = new Array<number>(reduction.outputs.length);
  reduction.numbers.forEach((j, i) => (columns[j] = i));
  reduction.curves.forEach(({ first, axis }, c) =>
    columns.fill(reduction.spans[c][0], first, first + axis.values.length),
  );
  const numbers = ({ shape: [n, m], data }: RealArray): RealArray => {
    const k = reduction.numbers.length;
    return {
      shape: [n, k],
      data: new Float64Array(n * k).map((_, at) => data[Math.floor(at / k) * m + (at % k)]),
    };
  };
  return {
    ...result,
    surrogate: surrogateOf(reduction, result.surrogate),
    errors: columns.map((i) => errors[i]),
    checks: {
      ...checks,
      values: numbers(checks.values),
      ...(checks.predictions && { predictions: numbers(checks.predictions) }),
    },
    ...(audit && {
      audit: { values: numbers(audit.values), predictions: numbers(audit.predictions) },
    }),
    ...(rows && { rows: { ...rows, values: numbers(rows.values) } }),
    ...(noise && { noise: columns.map((i) => noise[i]) }),
    ...(infiniteVariance && { infiniteVariance: [...new Set(infiniteVariance)] }),
    warnings: [...result.warnings, ...shortfalls(reduction, result)],
  };
}

/** Names the curves whose error is mostly what their modes left out. */
function shortfalls(
  reduction: Reduction,
  { status, checks, errors, surrogate }: SurrogateResult,
): string[] {
  return reduction.curves.flatMap(({ name }, c) => {
    const [[start, end], { count, room }] = [reduction.spans[c], reduction.modes[c]];
    const remainders = take(checks.values, 1, [end - 1]).data.map(
      (size, p) => size * Math.sqrt(checks.weights[p]),
    );
    const left = norm2(remainders) / Math.sqrt(checks.drawn) / surrogate.scales[start];
    return status !== 'converged' && count === room && left > errors[start] / 2
      ? [
          `${name} takes more shapes than its ${count} modes hold, which alone leaves an error of ${left.toPrecision(2)}. Noise or a moving front does that. Loosen the tolerance, or study numbers such as the front's position.`,
        ]
      : [];
  });
}

/** The train's last core takes in the modes, so that every value is an output like any other. */
function surrogateOf(reduction: Reduction, reduced: Surrogate): Surrogate {
  const { cores } = reduced.coefficients;
  const last = rightUnfolding(cores[cores.length - 1]);
  const [[r, k], m] = [last.shape, reduction.outputs.length];
  const [core, offsets, scales] = [allocate([r, m]), new Array<number>(m), new Array<number>(m)];
  reduction.numbers.forEach((j, i) => {
    [offsets[j], scales[j]] = [reduced.offsets[i], reduced.scales[i]];
    for (let a = 0; a < r; a++) core.data[a * m + j] = last.data[a * k + i];
  });
  reduction.curves.forEach(({ first }, c) => {
    const [[start], { basis: modes, centre, count, varied }] = [
      reduction.spans[c],
      reduction.modes[c],
    ];
    const length = centre.length;
    // The root of the mean variance along the axis.
    scales.fill(reduced.scales[start] / Math.sqrt(length), first, first + length);
    centre.forEach((y, j) => (offsets[first + j] = y));
    if (count === 0) return;
    // Rounding in the modes must not move a value that no run has moved, such as an initial one.
    const basis = scaleAxis(modes, 1, Float64Array.from(varied));
    const shift = Float64Array.from(reduced.offsets.slice(start, start + count));
    times({ shape: [1, count], data: shift }, basis).data.forEach(
      (y, j) => (offsets[first + j] += y),
    );
    const own = section(last, 1, start, start + count);
    const { data } = times(scaled(own, Math.sqrt(length)), basis);
    for (let a = 0; a < r; a++)
      core.data.set(data.subarray(a * length, (a + 1) * length), a * m + first);
  });
  const coefficients = assemble(cores.with(-1, view(core, [r, m, 1])));
  const whole = {
    ...reduced,
    outputs: reduction.outputs,
    curves: reduction.curves,
    offsets,
    scales,
    coefficients,
  };
  return withAxes(whole, new Map(reduction.curves.map(({ name, axis }) => [name, axis])));
}
