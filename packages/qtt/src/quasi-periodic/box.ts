// Two and three dimensions, with a mode for each axis. No array has more than one axis of the mesh.
import { range, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  addOperators,
  adjoint,
  apply,
  dot,
  kroneckerOperator,
  norm,
  type RealTrain,
  round,
} from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { product } from '../cores/product.js';
import { type AxisPoints, BoxSpace, pointsOf } from './box-space.js';
import { coefficientsOf } from './coefficients.js';
import { Sampler } from './digits.js';
import { type Discretization, type Setting, systemOf } from './discretization.js';
import { type Gradients, planeMajorant } from './majorant.js';
import type { Parts } from './problem.js';

/** Linear interpolation from the inner nodes to those of the halved mesh. */
function halving(n: number): sparse.RealSparseMatrix {
  const columns = range(0, 3 * n).map((at) => Math.floor(at / 3));
  return sparse.fromTriplets([2 * n + 1, n], {
    rows: columns.map((j, at) => 2 * j + (at % 3)),
    columns,
    values: columns.map((_, at) => (at % 3 === 1 ? 1 : 0.5)),
  });
}

/** The integral along the first axis, from 0 to each Gauss point, of the polynomials through each panel's values. */
function antiderivative(x: RealTrain, { rule }: AxisPoints): RealTrain {
  const [, count, s] = x.cores[0].shape;
  const [from, to, before] = [x.cores[0].data, new Float64Array(count * s), new Float64Array(s)];
  for (let element = 0; element < rule.elements; element++) {
    const [shares, base] = [rule.shares(element), element * rule.count];
    const partial = rule.partialWeights(element);
    shares.forEach((_, q) => {
      for (let b = 0; b < s; b++)
        to[(base + q) * s + b] = partial[q].reduce(
          (sum, w, p) => sum + rule.h * w * from[(base + p) * s + b],
          before[b],
        );
    });
    for (let b = 0; b < s; b++)
      before[b] = shares.reduce(
        (sum, [, w], p) => sum + rule.h * w * from[(base + p) * s + b],
        before[b],
      );
  }
  return assemble(x.cores.with(0, { shape: [1, count, s], data: to }));
}

export function onBox(setting: Setting): Discretization {
  const { rules, truncation, lumped, run } = setting;
  const axes = rules.map(pointsOf);
  const weighted = (x: RealTrain, power: number): RealTrain =>
    assemble(
      x.cores.map((core, k) =>
        scaleAxis(
          core,
          1,
          axes[k].weights.map((w) => w ** power),
        ),
      ),
    );
  const sampler = new Sampler(truncation / 10, run);
  const sampled = ({ at, factors }: Parts[number]): RealTrain =>
    factors
      ? assemble(
          axes.map(({ points }, k) =>
            coreOf([1, points.length, 1], (_, q) => factors[k](points[q])),
          ),
        )
      : sampler.train(
          (index) => at(axes.map(({ points }, k) => points[index[k]])),
          axes.map(({ points }) => points.length),
        );
  const data = coefficientsOf(setting, sampled, truncation / 100);

  function gradientsOf(functions: BoxSpace): Gradients {
    const G = axes.map((_, i) => functions.sampling(i));
    return {
      derivative: (i, v) => weighted(apply(G[i], v), 0.5),
      gather: (i, values) => apply(adjoint(G[i]), weighted(values, 0.5)),
      inverse: (c) => functions.inverse(c),
    };
  }
  const space = new BoxSpace(axes, true, run);
  const inner = gradientsOf(space);
  const A = addOperators(...data.entries.map(({ i, j, c }) => space.form(c, i, j, lumped)));
  const { train: b } = round(apply(adjoint(space.sampling()), weighted(data.source, 1)), {
    tolerance: Math.max(1e-14, truncation / 100),
  });
  return {
    ...systemOf(A, b, space.inverse(data.simple, lumped), setting),
    dataError: sampler.error,
    norm: (v) =>
      Math.hypot(
        ...axes.map((_, i) => norm(product(data.root, inner.derivative(i, v), truncation))),
      ),
    majorant:
      axes.length === 2
        ? planeMajorant(
            [inner, gradientsOf(new BoxSpace(axes, false, run))],
            data,
            weighted(antiderivative(data.source, axes[0]), 0.5),
            truncation,
          )
        : undefined,
    work: (v) => dot(b, v),
    halved: (v) => apply(kroneckerOperator(space.shape.map(halving)), v),
    nodal: (v) => v,
  };
}
