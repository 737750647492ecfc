// Runs may lie where a law does not go. They are fitted under a law that holds them all, and the
// result is then restated under the true one.
import { basisMatrix, createBasis, createLaw, type Law, type LawLike } from '@ranktrain/bases';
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

/** A surrogate of a table is defined this share of each column's range beyond it, where a later row may well lie. */
const margin = 0.05;

/** A positive column is taken by its logarithm if that leaves its largest departure from evenness below this share. */
const logAdvantage = 0.7;

/** The largest distance of a sorted sample's distribution from the even one on its range. */
function unevenness(sorted: Float64Array): number {
  const [n, width] = [sorted.length, sorted[sorted.length - 1] - sorted[0]];
  return sorted.reduce(
    (most, x, i) => Math.max(most, Math.abs((x - sorted[0]) / width - (i + 0.5) / n)),
    0,
  );
}

/** A law that is spread evenly over a column's values, or over their logarithms. */
export function spanOf(column: Float64Array): LawLike {
  const x = column.toSorted();
  const [low = 0, high = 0] = [x.at(0), x.at(-1)];
  if (low === high) return low;
  if (low > 0 && unevenness(x.map(Math.log)) < logAdvantage * unevenness(x)) {
    const factor = (high / low) ** margin;
    return { distribution: 'log-uniform', min: low / factor, max: high * factor };
  }
  const min = low - margin * (high - low);
  return {
    distribution: 'uniform',
    min: low >= 0 ? Math.max(min, low / 2) : min,
    max: high + margin * (high - low),
  };
}
