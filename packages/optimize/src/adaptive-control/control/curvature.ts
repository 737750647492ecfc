// The Hessian of the mean data is cheap, but too flat where the variance is large: it has 1/E[κ]²
// in place of E[1/κ²]. What it misses is learnt from the gradients.
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import type { ControlPoint } from './point.js';

type Product = (s: Float64Array) => Float64Array;

/** The steps that are remembered. */
const memory = 8;

/** The share of a change in the gradient that the mean Hessian may miss before it is corrected. */
const negligible = 0.1;

/** A BFGS update is skipped below this share of the model's curvature, lest it become singular. */
const leastCurvature = 0.1;

/** The model's Hessian: that of the mean data, scaled and given BFGS updates once it has proved poor. */
export class Curvature {
  private scaling = 1;
  /** Steps s on the present mesh, each with the product of s and what the mean Hessian lacks. */
  private pairs: { s: Float64Array; missed: Float64Array }[] = [];

  /** Learns from a step that was taken. */
  learn(from: ControlPoint, to: ControlPoint): void {
    const { mass, γ } = to.operators;
    if (to.space.degrees.every((degree) => degree === 0)) return;
    const [s, change] = [plus(to.u, -1, from.u), plus(to.derivative(), -1, from.derivative())];
    const [before, after] = [from, to].map((end) => end.mean().hessian(true)(s));
    const predicted = before.map((value, i) => (value + after[i]) / 2);
    const missed = plus(change, -1, predicted);
    const norm = (g: Float64Array): number =>
      weightedNorm(
        g,
        mass.map((m) => 1 / m),
      );
    // Where the mean Hessian itself changes, nonlinearity would be mistaken for variance.
    if (norm(plus(after, -1, before)) > Math.max(negligible * norm(change), norm(missed) / 2)) {
      [this.scaling, this.pairs] = [1, []];
      return;
    }
    if (this.scaling === 1 && this.pairs.length === 0 && norm(missed) < negligible * norm(change))
      return;
    const ofState = inner(
      s,
      predicted.map((value, i) => value - γ * mass[i] * s[i]),
    );
    if (ofState > 0) this.scaling = Math.max(1, 1 + inner(s, missed) / ofState);
    this.pairs = [...this.pairs.slice(1 - memory), { s, missed }];
  }

  /** Forgets the steps, which belong to another space. */
  forget(): void {
    this.pairs = [];
  }

  /** The product with the model's Hessian at a point, with or without the term in φ″. */
  at(point: ControlPoint, withCurvature: boolean): Product {
    const [mean, { mass, γ }, { scaling }] = [
      point.mean().hessian(withCurvature),
      point.operators,
      this,
    ];
    let H: Product = (v) =>
      mean(v).map((value, i) => scaling * value + (1 - scaling) * γ * mass[i] * v[i]);
    for (const { s, missed } of this.pairs) {
      const [before, Hs, y] = [H, H(s), plus(mean(s), 1, missed)];
      const [sHs, sy] = [inner(s, Hs), inner(s, y)];
      if (sHs > 0 && sy > leastCurvature * sHs)
        H = (v) => plus(plus(before(v), -inner(Hs, v) / sHs, Hs), inner(y, v) / sy, y);
    }
    return H;
  }
}
