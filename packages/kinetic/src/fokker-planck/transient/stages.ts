// The equation (I − cL)Y = b of an implicit stage, for trains and for a small grid held in full.
import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2, sizeOf, view } from '@ranktrain/core/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { arraySpace, refine, solverOf, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, permuteAxes, range, take } from '@ranktrain/linalg/ndarray';
import {
  add,
  addOperators,
  fromDense,
  identityOperator,
  norm,
  type RealOperator,
  type RealTrain,
  round,
  type RoundOptions,
  scale,
  scaleOperator,
  toDense,
} from '@ranktrain/tt';
import { assemble, denseCore, prepareMatrix, solveAlternating } from '@ranktrain/tt/internal';
import type { FluxForm, Form } from '../flux-form/flux-form.js';
import type { Stepped } from './scheme.js';

/** A way to hold densities, and to solve a stage for them. */
export interface Stages<V> {
  readonly of: (train: RealTrain) => V;
  readonly rounded: (x: V, limits: RoundOptions) => Stepped;
  /** A sum, without what it holds in excess. */
  readonly trimmed: (x: V) => V;
  readonly addScaled: (x: V, c: number, y: V) => V;
  readonly norm: (x: V) => number;
  /** `first` marks the first stage of a step. */
  readonly solve: (stage: { forms: Form[]; c: number; b: V; guess: V; first: boolean }) => {
    solution: V;
    status: Status;
    error: number;
  };
}

/** `make`, which is called again only when its arguments change. */
function remembered<A extends unknown[], R>(make: (...given: A) => R): (...given: A) => R {
  let last: { given: A; result: R } | undefined;
  return (...given) => {
    if (!last?.given.every((value, i) => value === given[i]))
      last = { given, result: make(...given) };
    return last.result;
  };
}

/** Passes in one solve, which starts from the stage before. */
const maxPasses = 40;
/** A right-hand side is this many times as accurate as its solve. */
const rightSideMargin = 30;

/** Stages by AMEn, to the relative residual `tolerance`. */
export function stagesOnTrains(form: FluxForm, tolerance: number, run: Run): Stages<RealTrain> {
  const operatorOf = remembered((forms: Form[]) => form.operatorOf(forms));
  const matrixOf = remembered((L: RealOperator, c: number) => {
    const operator = addOperators(identityOperator(form.shape), scaleOperator(L, -c));
    return prepareMatrix([{ row: 0, column: 0, operator }], 1, 'float64');
  });
  return {
    of: (train) => train,
    rounded: round,
    trimmed: (x) => round(x, { tolerance: tolerance / rightSideMargin }).train,
    addScaled: (x, c, y) => add(x, scale(y, c)),
    norm,
    solve({ forms, c, b, guess }) {
      const own = run.nested({ tolerance, maxRank: 2 * run.maxRank, maxIterations: maxPasses });
      const { solutions, ...outcome } = solveAlternating(
        matrixOf(operatorOf(forms), c),
        [b],
        [guess],
        'amen',
        {},
        own,
      );
      return { solution: solutions[0] as RealTrain, ...outcome };
    },
  };
}

/** The most numbers in the inverses of all lines of a grid that is held in full. */
const mostLineEntries = 2 ** 23;
/** Steps of GMRES in one solve. */
const maxKrylovSteps = 400;

/** Whether a grid is so small that its ranks would save less than they cost. */
export const isSmall = (shape: number[]): boolean =>
  sizeOf(shape) * shape.reduce((a, b) => a + b) <= mostLineEntries;

/** x ↦ Lx on the full grid. Each core takes in the first mode, and puts its own out last. */
function productOf({ cores }: RealOperator): (x: RealArray) => RealArray {
  const matrices = cores.map((given) => {
    const core = denseCore(given);
    return view(permuteAxes(core, [0, 2, 3, 1]), [core.shape[0] * core.shape[2], -1]);
  });
  return (x) => {
    const product = matrices.reduce((y, M, k) => {
      const next = times(view(y, [M.shape[0], -1]), M, 'transpose');
      return permuteAxes(view(next, [next.shape[0], -1, x.shape[k]]), [1, 0, 2]);
    }, x);
    return view(product, x.shape);
  };
}

/** x ↦ (I − cB)⁻¹x, for a B that couples only the nodes of each line along axis k. */
function lineInverse(B: RealOperator, k: number, c: number): (x: RealArray) => RealArray {
  const shape = B.rowShape;
  const [m, stride] = [shape[k], sizeOf(shape.slice(k + 1))];
  const cores = B.cores.map((given, j) => {
    const core = view(denseCore(given), [given.shape[0], -1, given.shape[3]]);
    return j === k
      ? core
      : take(
          core,
          1,
          range(0, shape[j]).map((i) => i * (shape[j] + 1)),
        );
  });
  const { data } = permuteAxes(view(toDense(assemble(cores)), [-1, m * m, stride]), [0, 2, 1]);
  const I = identity(m);
  for (let at = 0; at < data.length; at += m * m)
    data.set(
      solveDense(addScaled(I, -c, { shape: [m, m], data: data.slice(at, at + m * m) }), I).data,
      at,
    );
  const line = new Float64Array(m);
  return ({ data: x }) => {
    const y = new Float64Array(x.length);
    for (let l = 0, at = 0; at < data.length; l++) {
      const first = Math.floor(l / stride) * m * stride + (l % stride);
      for (let j = 0; j < m; j++) line[j] = x[first + j * stride];
      for (let i = 0; i < m; i++) {
        let sum = 0;
        for (let j = 0; j < m; j++) sum += data[at++] * line[j];
        y[first + i * stride] = sum;
      }
    }
    return { shape, data: y };
  };
}

/** Stages by GMRES, preconditioned by alternating directions, which leaves out only mixed derivatives. */
export function stagesOnGrid(form: FluxForm, tolerance: number, run: Run): Stages<RealArray> {
  const productFor = remembered((forms: Form[]) => productOf(form.operatorOf(forms)));
  const inversesFor = remembered((forms: Form[], c: number) =>
    form.shape.map((_, k) =>
      lineInverse(form.operatorOf(forms.filter(({ along }) => along === k)), k, c),
    ),
  );
  let inverses: ReturnType<typeof inversesFor> = [];
  return {
    of: toDense,
    rounded: fromDense,
    trimmed: (x) => x,
    addScaled,
    norm: ({ data }) => norm2(data),
    solve({ forms, c, b, guess, first }) {
      if (first) inverses = inversesFor(forms, c);
      const L = productFor(forms);
      const system = {
        space: arraySpace<'float64'>(),
        apply: (x: RealArray) => addScaled(x, -c, L(x)),
        precondition: (r: RealArray) => inverses.reduce((x, inverse) => inverse(x), r),
        b,
        start: guess,
      };
      return refine(
        system,
        solverOf('gmres'),
        run.nested({ tolerance, maxIterations: maxKrylovSteps }),
      );
    },
  };
}
