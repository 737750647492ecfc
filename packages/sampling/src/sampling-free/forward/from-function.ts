import { createLaw, type LawLike } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import { checkList, invalid, type Run, within } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { buildSurrogate, type Surrogate } from '@ranktrain/cross/surrogate';
import { range, scaleAxis } from '@ranktrain/linalg/ndarray';
import { add, ones, permute } from '@ranktrain/tt';
import { interpolate } from '@ranktrain/tt/functional';
import { assemble, leftUnfolding, transformMode } from '@ranktrain/tt/internal';
import { type ExtendedTrain, withFirstCore } from '../../extended.js';
import { isPolynomial, legendre, valuesOn } from '../polynomials.js';
import { checkCount, checkUniform, type Forward, type ForwardFunction } from './kinds.js';
import type { Approximable } from './tighten.js';

/** A surrogate has its outputs last, and their offsets and scales apart. */
export function fromSurrogate({ bases, coefficients, offsets, scales }: Surrogate): ExtendedTrain {
  const d = bases.length;
  const { train } = permute(coefficients, [d, ...range(0, d)], { tolerance: 1e-13 });
  const one = interpolate(ones(bases.map(({ size }) => size)), bases).coefficients;
  const constant = assemble([
    { shape: [1, offsets.length, 1], data: Float64Array.from(offsets) },
    ...one.cores,
  ]);
  return {
    bases,
    coefficients: add(
      withFirstCore(train, scaleAxis(leftUnfolding(train.cores[0]), 0, scales)),
      constant,
    ),
  };
}

/** Polynomials for each function of another basis. Exact readings then show whether they suffice. */
const oversampling = 4;

/** A fitter may choose polynomials in another coordinate. Those are interpolated at Gauss's nodes. */
function inPolynomials(u: ExtendedTrain): ExtendedTrain {
  if (u.bases.every(({ spec }) => isPolynomial(spec))) return u;
  const bases = u.bases.map((basis) =>
    legendre(basis, isPolynomial(basis.spec) ? basis.size : oversampling * (basis.size - 1) + 1),
  );
  const [first, ...rest] = u.coefficients.cores;
  const cores = valuesOn(
    rest,
    u.bases,
    bases.map(({ nodes }) => nodes),
  ).map((core, k) => transformMode(core, interpolationMatrix(bases[k])));
  return { bases, coefficients: assemble([first, ...cores]) };
}

/** A surrogate of a function. No point is paid for twice. */
export function fromFunction(
  f: ForwardFunction,
  variables: Forward['variables'] = [],
  count: number,
  run: Run,
): Approximable {
  checkList('variables', variables, 1);
  const laws = variables.map((given, k) =>
    within(`variables[${k}]`, () =>
      createLaw(
        Array.isArray(given)
          ? { distribution: 'uniform', min: given[0] as number, max: given[1] as number }
          : (given as LawLike),
      ),
    ),
  );
  checkUniform('variables', laws);
  const known = new Map<string, Float64Array>();
  const exact = (y: Float64Array): Float64Array => {
    const key = y.join(', ');
    let values = known.get(key);
    if (values) return values;
    run.pulse(known.size);
    const given = f(y.slice());
    const list =
      typeof given === 'number' ? [given] : Array.from(Object(given) as ArrayLike<number>);
    if (list.length === 0 || !list.every(Number.isFinite))
      throw invalid(`forward at (${key})`, 'finite numbers', given, 'not-finite');
    checkCount(list.length, count);
    known.set(key, (values = Float64Array.from(list)));
    return values;
  };
  const inputs = Object.fromEntries(laws.map(({ spec }, k) => [`y${k}`, spec]));
  const model = (named: Record<string, number>): Float64Array =>
    exact(Float64Array.from(laws, (_, k) => named[`y${k}`]));
  const approximate: Approximable['approximate'] = (tolerance) => {
    const budget = Number.isFinite(run.maxEvaluations)
      ? { maxEvaluations: Math.max(1, run.maxEvaluations - known.size) }
      : {};
    const { surrogate, status, error, warnings } = buildSurrogate(
      { inputs, model },
      { ...sharedControls(run), maxRank: run.forwarded().maxRank, tolerance, ...budget },
    );
    return {
      readings: inPolynomials(fromSurrogate(surrogate)),
      status,
      error: Math.min(error, tolerance),
      warnings,
      evaluations: known.size,
    };
  };
  return { laws, exact, approximate };
}
