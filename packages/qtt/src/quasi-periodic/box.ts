// Two and three dimensions. No array has more than one axis of the mesh.
import { cross, entrywise } from '@ranktrain/cross';
import { range, scaleAxis } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  add,
  addOperators,
  adjoint,
  apply,
  dot,
  kroneckerOperator,
  norm,
  type RealTrain,
  round,
  scale,
  subtract,
} from '@ranktrain/tt';
import { assemble, maxRankOf } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { product } from '../cores/product.js';
import { causeOf } from '../functions/quantize.js';
import { type AxisPoints, BoxSpace, pointsOf } from './box-space.js';
import type { Discretization, Setting } from './discretization.js';
import type { Parts } from './problem.js';

const total = (terms: readonly RealTrain[]): RealTrain => terms.reduce((x, y) => add(x, y));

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

export function onBox({ a, a0, f, rules, truncation, lumped, seed }: Setting): Discretization {
  const axes = rules.map(pointsOf);
  const [space, dimensions] = [new BoxSpace(axes, true), range(0, axes.length)];
  const limits = { tolerance: truncation };
  const tidy = (x: RealTrain): RealTrain =>
    round(x, { tolerance: Math.max(1e-14, truncation / 100) }).train;
  const times = (x: RealTrain, y: RealTrain): RealTrain => product(x, y, truncation);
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
  let dataError = 0;

  function sampled({ at, factors }: Parts[number]): RealTrain {
    if (factors)
      return assemble(
        axes.map(({ points }, k) => coreOf([1, points.length, 1], (_, q) => factors[k](points[q]))),
      );
    const result = causeOf(() =>
      cross(
        (index) => at(axes.map(({ points }, k) => points[index[k]])),
        axes.map(({ points }) => points.length),
        { tolerance: truncation / 10, seed },
      ),
    );
    if (result.status !== 'only-zeros') dataError = Math.max(dataError, result.error);
    return result.train;
  }
  const [simple, source] = [a0, f].map((parts) => tidy(total(parts.map(sampled))));
  const terms = a.map(sampled);
  /** The entries of a that are not zero. */
  const entries = dimensions.flatMap((i) =>
    dimensions.flatMap((j) => {
      const present = a.flatMap(({ matrix }, r) =>
        (matrix?.[i * axes.length + j] ?? Number(i === j)) === 0
          ? []
          : [scale(terms[r], matrix?.[i * axes.length + j] ?? 1)],
      );
      return present.length > 0 ? [{ i, j, c: tidy(total(present)) }] : [];
    }),
  );
  const power = (p: number): RealTrain => {
    if (maxRankOf(simple) > 1)
      return entrywise((value) => value ** p, [simple], {
        tolerance: Math.max(1e-13, truncation / 100),
        seed,
      }).train;
    return assemble(
      simple.cores.map((core) => ({
        ...core,
        data: core.data.map((value) => Math.abs(value) ** p),
      })),
    );
  };

  const G = dimensions.map((i) => space.sampling(i));
  const b = tidy(apply(adjoint(space.sampling()), weighted(source, 1)));
  const [root, inverseRoot] = [0.5, -0.5].map((p) => weighted(power(p), 0.5));

  /** The flux y is (−ρ∫f dx₁, 0) plus the curl of a stream function on all nodes, fitted by least squares. */
  function planeMajorant(): Discretization['majorant'] {
    const [streams, compliance] = [new BoxSpace(axes, false), power(-1)];
    const [curl, fit] = [[streams.sampling(1), streams.sampling(0)], streams.inverse(compliance)];
    const signs = [1, -1];
    const particular = antiderivative(source, axes[0]);
    return (v, eta, rho) => {
      const wanted = dimensions.map((i) => {
        const flux = entries
          .filter((entry) => entry.i === i)
          .map(({ j, c }) => times(c, apply(G[j], v)));
        return round(
          subtract(
            scale(total(i === 0 ? [...flux, particular] : flux), rho),
            times(simple, apply(G[i], eta)),
          ),
          limits,
        ).train;
      });
      const load = total(
        dimensions.map((i) =>
          scale(apply(adjoint(curl[i]), weighted(times(compliance, wanted[i]), 1)), signs[i]),
        ),
      );
      const psi = fit(round(load, limits).train, Math.max(truncation, 1e-7));
      return Math.hypot(
        ...dimensions.map((i) =>
          norm(times(inverseRoot, subtract(scale(apply(curl[i], psi), signs[i]), wanted[i]))),
        ),
      );
    };
  }

  return {
    A: addOperators(...entries.map(({ i, j, c }) => space.form(c, i, j, lumped))),
    b,
    dataError,
    inverse: space.inverse(simple, lumped),
    norm: (v) => Math.hypot(...G.map((derivative) => norm(times(root, apply(derivative, v))))),
    majorant: axes.length === 2 ? planeMajorant() : undefined,
    work: (v) => dot(b, v),
    halved: (v) => apply(kroneckerOperator(space.shape.map(halving)), v),
    nodal: (v) => v,
  };
}
