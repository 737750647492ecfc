// The equation as ρₜ + div J = 0, with the flux J = bρ − D∇ρ and bᵢ = fᵢ − Σⱼ ∂ⱼDᵢⱼ for Itô's drift f.
// Against a test function v it reads ∫vρₜ = ∫∇v·J − ∮vJ·n, which each kind of wall closes in its own way.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate, maxAbs, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import {
  concatenate,
  permuteAxes,
  range,
  scaleAxis,
  scaled,
  take,
} from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  entry,
  type LocalTerm,
  norm,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  scale,
  subtract,
} from '@ranktrain/tt';
import type { CpTensor } from '@ranktrain/tt/cp';
import { assemble, assembleOperator, transformMode } from '@ranktrain/tt/internal';
import { type Axis, columnsOf, padded } from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';
import type { ErrorTracker } from '../../stepping.js';
import type { Dynamics } from '../system.js';
import { CoefficientSampler } from './coefficients.js';
import { type Element, elementOf } from './element.js';

/** The form ∫ c ∂v ∂ρ. `test` and `trial` give the order of the derivative of v and of ρ, by axis. */
export interface Form {
  readonly coefficient: RealTrain;
  readonly test: Readonly<Record<number, number>>;
  readonly trial: Readonly<Record<number, number>>;
  /** The axis along which it couples nodes, if there is only one. */
  readonly along?: number;
}

/** The forms whose sum is the operator, and those of Σ Dₖₖ∂ₖ², by which a residual is judged. */
interface Forms {
  readonly all: Form[];
  readonly diffusion: Form[];
}

const lossless = { tolerance: 1e-14 };
/** An outward speed below this share of the typical one is the error of sampling and differentiating. */
const negligibleSpeed = 1e-5;
/** A factor that varies by less than this share is constant but for rounding. */
const flat = 1e-12;

/** Galerkin's method for a system with any noise and any walls, on a product of spectral elements. */
export class FluxForm {
  readonly elements: Element[];
  readonly shape: number[];
  /** For each axis and end, whether mass may leave there. A wall without noise joins once it has an outflow. */
  readonly open: boolean[][];
  private readonly dynamics: Dynamics;
  private readonly axes: Axis[];
  private readonly sampler: CoefficientSampler;
  private readonly noisy: boolean[][];
  private latest: { sampled: (RealTrain | undefined)[]; forms: Forms } | undefined;

  constructor(dynamics: Dynamics, axes: Axis[], run: Run, tracker: ErrorTracker) {
    [this.dynamics, this.axes, this.sampler] = [
      dynamics,
      axes,
      new CoefficientSampler(run, tracker),
    ];
    const { ends } = dynamics;
    this.noisy = ends.map((pair, k) => pair.map((_, side) => dynamics.crossesWall(k, side)));
    this.open = ends.map((pair, k) =>
      pair.map((end, side) => end === 'absorbing' && this.noisy[k][side]),
    );
    this.elements = axes.map((axis, k) => elementOf(axis, ends[k][0] === 'periodic', this.open[k]));
    this.shape = this.elements.map(({ toAxis }) => toAxis.shape[1]);
  }

  /** The density that these unknowns stand for. */
  whole({ cores }: RealTrain): BoxField {
    const train = assemble(cores.map((core, k) => transformMode(core, this.elements[k].toAxis)));
    return { axes: this.axes, train };
  }

  /** The unknowns of values on the axes. */
  unknownsOf({ cores }: RealTrain): RealTrain {
    return assemble(cores.map((core, k) => transformMode(core, this.elements[k].fromAxis)));
  }

  /** The operator at time t. Where its coefficients are seen to be unchanged, so is the object. */
  formsAt(t: number): Forms {
    const { dynamics, sampler } = this;
    const [value, nodes] = [new Float64Array(dynamics.d), this.elements.map(({ nodes }) => nodes)];
    const entryOf = (i: number, j: number): RealTrain | undefined => {
      if (!dynamics.hasEntry(i, j)) return undefined;
      if (dynamics.uniformNoise)
        return scale(ones(nodes.map(({ length }) => length)), dynamics.D[i][j]);
      return sampler.sample(`diffusion[${i}][${j}]`, nodes, (x) => dynamics.diffusion(x, t)[i][j]);
    };
    const D = nodes.map((_, i) => range(0, i + 1).map((j) => entryOf(i, j)));
    const f = nodes.map((_, i) =>
      sampler.sample(`drift[${i}]`, nodes, (x) => {
        dynamics.itoDrift(x, t, value);
        return value[i];
      }),
    );
    const sampled = dynamics.uniformNoise ? f : [...f, ...D.flat()];
    if (!this.latest?.sampled.every((train, i) => train === sampled[i]))
      this.latest = { sampled, forms: this.formsOf(f, D) };
    return this.latest.forms;
  }

  /** A sum of forms as a train. */
  operatorOf(forms: readonly Form[]): RealOperator {
    const operators = forms.map((form) =>
      assembleOperator(
        form.coefficient.cores.map((core, k) => {
          const [[r, n, s], m] = [core.shape, this.shape[k]];
          const fibres = columnsOf(view(permuteAxes(core, [1, 0, 2]), [n, -1]));
          const blocks = concatenate(
            fibres.map((c) => this.matrixOf(form, k, c)),
            0,
          );
          return permuteAxes(view(blocks, [r, s, m, m]), [0, 2, 3, 1]);
        }),
      ),
    );
    const zero = assembleOperator(this.shape.map((m) => allocate([1, m, m, 1])));
    return operators.reduce(
      (sum, term) => roundOperator(addOperators(sum, term), lossless).operator,
      zero,
    );
  }

  /** A sum of forms as Kronecker products, once `separate` has made each coefficient a sum of products. */
  termsOf(forms: readonly Form[], separate: (c: RealTrain) => CpTensor): LocalTerm<'float64'>[] {
    return forms.flatMap((form) => {
      const { weights, factors: separated } = separate(form.coefficient);
      const columns = separated.map(columnsOf);
      return weights.map((weight, l) => {
        const factors: Record<number, RealArray> = {};
        const coefficient = columns.reduce((product, { [l]: c }, k) => {
          const constant = maxAbs(c.map((value) => value - c[0])) <= flat * maxAbs(c);
          if (constant && !(k in form.test || k in form.trial)) return product * c[0];
          factors[k] = this.matrixOf(form, k, c);
          return product;
        }, weight);
        return { coefficient, factors };
      });
    });
  }

  /** The forms of Itô's drift f, and of the lower triangle of D. */
  private formsOf(f: (RealTrain | undefined)[], D: (RealTrain | undefined)[][]): Forms {
    const [all, diffusion]: Form[][] = [[], []];
    const { tolerance } = this.sampler;
    for (let i = 0; i < f.length; i++) {
      let b = f[i];
      for (let j = 0; j < f.length; j++) {
        const c = D[Math.max(i, j)][Math.min(i, j)];
        if (!c) continue;
        all.push({
          coefficient: scale(c, -1),
          test: { [i]: 1 },
          trial: { [j]: 1 },
          along: i === j ? i : undefined,
        });
        if (i === j) diffusion.push({ coefficient: c, test: {}, trial: { [i]: 2 } });
        if (this.dynamics.uniformNoise) continue;
        const slope = assemble(c.cores.with(j, transformMode(c.cores[j], this.elements[j].slope)));
        b = round(b ? subtract(b, slope) : scale(slope, -1), { tolerance }).train;
      }
      if (b)
        all.push({ coefficient: b, test: { [i]: 1 }, trial: {}, along: i }, ...this.outflows(b, i));
    }
    return { all, diffusion };
  }

  /** The factor of a form on axis k, for a coefficient c of that axis alone. */
  private matrixOf({ test, trial }: Form, k: number, c: Float64Array): RealArray {
    const { derivatives, weights } = this.elements[k];
    const weighted = scaleAxis(
      derivatives[trial[k] ?? 0],
      0,
      c.map((value, j) => value * weights[j]),
    );
    return times(derivatives[test[k] ?? 0], weighted, 'transpose');
  }

  /**
   * The terms of the walls of axis k that no noise crosses. There the density is free where the
   * flow leaves, and nothing enters where it does not (Fichera's condition).
   */
  private outflows(b: RealTrain, k: number): Form[] {
    const { elements, dynamics } = this;
    const { nodes, weights } = elements[k];
    return dynamics.ends[k].flatMap((end, side) => {
      if (end === 'periodic' || this.noisy[k][side]) return [];
      const [at, outward] = side ? [nodes.length - 1, 1] : [0, -1];
      const onWall = assemble(b.cores.with(k, scaled(take(b.cores[k], 1, [at]), outward)));
      const least = (negligibleSpeed * norm(b)) / Math.sqrt(nodes.length);
      if (norm(onWall) <= least) return [];
      const indices = onWall.shape.map((n) => Float64Array.from(range(0, n)));
      const speed = this.sampler.sample(
        `outflow at ${['min', 'max'][side]} of axis ${k}`,
        indices,
        (index) => Math.max(0, entry(onWall, index)),
      );
      if (!speed || norm(speed) <= least) return [];
      if (end === 'reflecting')
        throw new RanktrainError(
          'invalid-argument',
          `boundaries[${k}]: the drift runs into the reflecting wall at ${nodes[at]}, and no noise crosses it, so mass would pile up there; make that wall absorbing`,
          { place: `boundaries[${k}]` },
        );
      this.open[k][side] = true;
      const core = padded(scaled(speed.cores[k], -1 / weights[at]), 1, [at, nodes.length - 1 - at]);
      return [{ coefficient: assemble(speed.cores.with(k, core)), test: {}, trial: {}, along: k }];
    });
  }
}
