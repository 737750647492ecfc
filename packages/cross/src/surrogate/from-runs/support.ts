// Runs may lie where a law does not go. They are fitted under a law that holds them all, and the
// result is then restated under the true one.
import { basisMatrix, createBasis, createLaw, type Law } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import { times } from '@ranktrain/linalg/internal';
import { orthogonalize } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { choicesOf } from '@ranktrain/regression/internal';
import { rangeOf, type Surrogate } from '../surrogate.js';

/** `law`, or the uniform law on the span of `x` if some of `x` is outside it. */
export function lawHolding(law: Law, x: Float64Array): Law {
  const [low, high] = rangeOf(law);
  const atoms = law.atoms && new Set(law.atoms.values);
  const holds = (value: number): boolean =>
    atoms ? atoms.has(value) : value >= low && value <= high && !(law.logarithmic && value <= 0);
  const [min, max] = [x.reduce((a, b) => Math.min(a, b)), x.reduce((a, b) => Math.max(a, b))];
  return x.every(holds) || min === max ? law : createLaw({ distribution: 'uniform', min, max });
}

/** The same function in bases of `laws`. */
export function restated(surrogate: Surrogate, laws: readonly Law[]): Surrogate {
  const cores = [...surrogate.coefficients.cores];
  const bases = surrogate.bases.map((fitted, k) => {
    const law = laws[k];
    if (fitted.law === law) return fitted;
    const polynomial = fitted.spec.coordinate === 'linear' && !law.logarithmic;
    const basis = law.atoms
      ? createBasis({ basis: 'indicator', law })
      : choicesOf({ laws: [law] })[0][0].basis(
          polynomial ? fitted.size : Math.min(48, fitted.size + 16),
        );
    const values = basisMatrix(fitted, basis.nodes);
    const finite = {
      ...values,
      data: values.data.map((value) => (Number.isFinite(value) ? value : 0)),
    };
    cores[k] = transformMode(cores[k], times(interpolationMatrix(basis), finite));
    return basis;
  });
  return { ...surrogate, bases, coefficients: orthogonalize(assemble(cores)) };
}
