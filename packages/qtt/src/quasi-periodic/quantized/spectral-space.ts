// Q1 elements on a box whose axes are split into digits. The unknowns are the amplitudes of the
// Laplacian's modes, scaled so that their 2-norm is that of the gradient. A rounding then costs the
// same in energy on any mesh, which it would not among nodal values.
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import {
  adjoint,
  kronecker,
  kroneckerOperator,
  mean,
  norm,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  scaleOperator,
  subtract,
} from '@ranktrain/tt';
import { composition, image, product, total } from '../../cores/product.js';
import { roundedCg } from '../../rounded-cg.js';
import type { Coefficients } from '../coefficients.js';
import { digitsFor } from '../digits.js';
import type { Gradients } from '../majorant.js';
import type { AxisRule } from '../quadrature.js';
import { symbolTrainBuilder, type WaveFunctional, waveOperators } from './waves.js';

/** The sum of many trains of low rank, rounded by halves. */
function gathered(terms: readonly RealTrain[], tolerance: number, run: Run): RealTrain {
  checkpoint(run);
  if (terms.length === 1) return terms[0];
  const halves = [terms.slice(0, terms.length >> 1), terms.slice(terms.length >> 1)];
  return round(total(halves.map((half) => gathered(half, tolerance, run))), { tolerance }).train;
}

/**
 * For each axis i, the amplitude of ∂ᵢ of every mode: (λᵢ/Σλ)^½ over the norms along the other axes.
 * The root is a sum of exponentials, by the sinc rule for λ^−½ = ∫(πt)^−½ exp(−tλ)dt.
 */
export function derivativeSymbols(
  rules: readonly AxisRule[],
  accuracy: number,
  run: Run,
): RealTrain[] {
  const mass = (k: number, n: number): number =>
    k === 0 ? 2 : (2 + Math.cos((Math.PI * k) / n)) / 3;
  const eigenvalue = (k: number, { elements: n, h }: AxisRule): number =>
    ((2 * Math.sin((Math.PI * k) / (2 * n))) / h) ** 2 / mass(k, n);
  const lowest = Math.min(...rules.map((rule) => eigenvalue(1, rule)));
  const highest = rules.reduce((sum, { h }) => sum + 12 / h ** 2, 0);
  const digits = -Math.log(accuracy);
  const step = Math.PI ** 2 / (digits + 1);
  const times = range(
    0,
    Math.ceil((Math.log((digits * highest) / lowest) + 2 * digits) / step) + 1,
  ).map((m) => (digits / lowest) * Math.exp(-m * step));
  // The lowest modes are few among many, and each must be right.
  const tolerance = Math.max(
    1e-14,
    rules.reduce((share, { elements }) => share / Math.sqrt(elements), accuracy),
  );
  const factors = rules.map((rule) => {
    const symbol = symbolTrainBuilder(digitsFor(rule.elements), tolerance);
    return times.map((t) => {
      checkpoint(run);
      return {
        slope: symbol((k) => Math.sqrt(eigenvalue(k, rule)) * Math.exp(-t * eigenvalue(k, rule))),
        value: symbol(
          (k) => Math.exp(-t * eigenvalue(k, rule)) / Math.sqrt(mass(k, rule.elements)),
        ),
      };
    });
  });
  return rules.map((_, i) =>
    gathered(
      times.map((t, m) =>
        scale(
          factors
            .map((own, axis) => own[m][axis === i ? 'slope' : 'value'])
            .reduce((x, y) => kronecker(x, y)),
          step * Math.sqrt(t / Math.PI),
        ),
      ),
      tolerance,
      run,
    ),
  );
}

/** A mode and its slope on an element, each as its values at the two ends. */
const functionals: Record<'sines' | 'cosines', WaveFunctional[]> = {
  sines: [(_, sin) => [sin(0), sin(1)], (cos) => [cos(0.5), cos(0.5)]],
  cosines: [(cos) => [cos(0), cos(1)], (_, sin) => [-sin(0.5), -sin(0.5)]],
};

/** The sines, which vanish on the boundary, or the cosines. */
export class SpectralSpace implements Gradients {
  private readonly symbols: readonly RealTrain[];
  private readonly transforms: readonly RealOperator[];
  private readonly accuracy: number;
  /** Every product is a checkpoint, but for those of `derivative`, which even an interrupted run needs. */
  private readonly run: Run;
  /** An iterate's residual, norm and majorant all begin with its gradient. */
  private readonly derivatives = new WeakMap<RealTrain, (RealTrain | undefined)[]>();

  /** `sampling` takes each axis from values at the ends of elements to weighted ones at the Gauss points. */
  constructor(
    kind: keyof typeof functionals,
    rules: readonly AxisRule[],
    symbols: readonly RealTrain[],
    sampling: readonly RealOperator[],
    accuracy: number,
    run: Run,
  ) {
    const waves = rules.map(({ elements, h }, axis) =>
      waveOperators(digitsFor(elements), functionals[kind], accuracy / 10).map((wave) =>
        scaleOperator(
          composition(sampling[axis], wave, accuracy / 10, run),
          Math.sqrt(2 / (elements * h)),
        ),
      ),
    );
    this.transforms = rules.map((_, i) =>
      kroneckerOperator(waves.map((own, axis) => own[Number(axis === i)])),
    );
    [this.symbols, this.accuracy, this.run] = [symbols, accuracy, run];
  }

  private slope(i: number, v: RealTrain, accuracy: number, run?: Run): RealTrain {
    const compute = (): RealTrain =>
      image(this.transforms[i], product(this.symbols[i], v, accuracy, run), accuracy, run);
    if (accuracy !== this.accuracy) return compute();
    const known = this.derivatives.get(v) ?? [];
    this.derivatives.set(v, known);
    return (known[i] ??= compute());
  }

  derivative(i: number, v: RealTrain, beside = v): RealTrain {
    const ratio = beside === v ? 1 : norm(beside) / (norm(v) || 1);
    return this.slope(i, v, Math.min(0.01, this.accuracy * Math.max(1, ratio)));
  }

  gather(i: number, values: RealTrain, accuracy = this.accuracy): RealTrain {
    const amplitudes = image(adjoint(this.transforms[i]), values, accuracy, this.run);
    return product(this.symbols[i], amplitudes, accuracy, this.run);
  }

  /** The operator of ∫Σ cᵢⱼ ∂ᵢv ∂ⱼu, on u. */
  apply(entries: Coefficients['entries'], u: RealTrain, accuracy = this.accuracy): RealTrain {
    const slopes = this.symbols.map((_, j) => this.slope(j, u, accuracy, this.run));
    const terms = slopes.map((_, i) => {
      const flux = entries
        .filter((entry) => entry.i === i)
        .map(({ j, c }) => product(c, slopes[j], accuracy, this.run));
      return this.gather(i, total(flux), accuracy);
    });
    return round(total(terms), { tolerance: accuracy }).train;
  }

  /** A constant makes the operator a multiple of the identity. Any other coefficient needs CG. */
  inverse(c: RealTrain): (r: RealTrain, accuracy: number) => RealTrain {
    const level = mean(c);
    if (norm(subtract(c, scale(ones(c.shape), level))) <= 1e-12 * norm(c))
      return (r) => scale(r, 1 / level);
    const entries = this.symbols.map((_, i) => ({ i, j: i, c }));
    return (r, tolerance) => {
      const { solution } = roundedCg(
        { apply: (x, accuracy) => this.apply(entries, x, accuracy), precondition: (x) => x, b: r },
        { accuracy: tolerance / 100, relaxed: true },
        this.run.nested({ tolerance, maxIterations: 200 }),
      );
      checkpoint(this.run);
      return solution;
    };
  }
}
