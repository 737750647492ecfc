import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import * as sparse from '@ranktrain/linalg/sparse';
import type { RealTrain } from '@ranktrain/tt';
import type { Term } from '../../random-data/separable.js';
import { plus } from '../../common/vectors.js';
import type { LoadMap } from '../discretization/geometry.js';
import type { TensorSpace } from '../discretization/space.js';
import {
  chainOf,
  combine,
  commonCoordinates,
  mapChain,
  mapVariables,
  spatialOf,
} from '../discretization/trains.js';
import { compose } from './nonlinearity.js';
import { type Approximate, product } from './product.js';

/** A term of an equation that has no derivatives. */
export interface Density {
  readonly loadMap: LoadMap;
  readonly train: RealTrain;
  /** The user's terms along mode 0, if the train is only their projection. */
  readonly terms?: readonly Term[];
}

/** The part N(x) of an equation that acts point by point. Each function works to a relative L² error. */
export interface Pointwise {
  /** Whether N is a multiple of x, so that the space holds N(x). */
  readonly plain: boolean;
  /** N(x), in a space with the equation's mesh and any degrees. */
  value(space: TensorSpace, x: RealTrain, tolerance: number): Approximate;
  /** The state at which N′ is φ′. */
  about(x: RealTrain): RealTrain;
}

/** −∇·(κ∇x) + N(x) + Σ densities = 0. State and adjoint both have this form. */
export interface Equation {
  readonly space: TensorSpace;
  readonly densities: readonly Density[];
  readonly pointwise?: Pointwise;
}

/** Functions of states, each with the tolerance to which it was made. A new control starts from an old state. */
type Cache = WeakMap<RealTrain, Approximate & { readonly tolerance: number }>;

/** A value is reused if its tolerance is within this factor of the one asked for. */
const reuseMargin = 1.5;

function cachedValue(
  cache: Cache,
  x: RealTrain,
  tolerance: number,
  make: () => Approximate,
): Approximate {
  let known = cache.get(x);
  if (!known || known.tolerance > reuseMargin * tolerance)
    cache.set(x, (known = { ...make(), tolerance }));
  return known;
}

const values: Cache = /* @__PURE__ */ new WeakMap();

/** The state equation, with any further densities. */
export function stateEquation(space: TensorSpace, further: readonly Density[], run: Run): Equation {
  const { source, reaction } = space.model;
  return {
    space,
    densities: [
      { loadMap: space.elements.source, train: space.factorTrain(source, -1), terms: source },
      ...further,
    ],
    pointwise: reaction && {
      plain: reaction.powers?.length === 1,
      value: (where, x, tolerance) =>
        cachedValue(values, x, tolerance, () => compose(where, reaction, 0, x, tolerance, run)),
      about: (x) => x,
    },
  };
}

/** The equation that is linearised about the state y. */
export function adjointEquation(
  space: TensorSpace,
  y: RealTrain,
  densities: readonly Density[],
  run: Run,
): Equation {
  const { reaction } = space.model;
  if (!reaction) return { space, densities };
  const slopes: Cache = new WeakMap();
  const slope = (where: TensorSpace, tolerance: number): Approximate => {
    const at = where === space ? y : where.from(space)(y);
    return cachedValue(slopes, at, tolerance, () =>
      compose(where, reaction, 1, at, tolerance, run),
    );
  };
  const value: Pointwise['value'] = (where, z, tolerance) => {
    const factor = slope(where, tolerance / 2);
    const { train, error } = product(where, factor.train, z, tolerance / 2, run);
    const [size, whole] = [factor.train, train].map(
      (x) => where.norms(x, where.elements.nodal.load).norm,
    );
    return { train, error: Math.hypot(error, size && (factor.error / size) * whole) };
  };
  return {
    space,
    densities,
    pointwise: { plain: reaction.powers?.length === 1, value, about: () => y },
  };
}

/** The residual of x, as a matrix in orthonormal functions of the variables. */
export interface Residual {
  /** R⁻ᵀr, whose 2-norm is the dual norm of r. */
  readonly dual: RealArray;
  /** For each term of κ, the coordinates of its factors times the chain of x; then those of each density. */
  readonly coordinates: RealArray[];
}

/** The residual of x, for densities that include N(x). */
export function residualOf(
  space: TensorSpace,
  x: RealTrain,
  densities: readonly Density[],
): Residual {
  const [{ stiffness, left }, U, chain] = [space.elements, spatialOf(x), chainOf(x)];
  const chains = space.model.coefficient.map((term) =>
    mapChain(chain, (k) => space.multipliers(term).get(k)?.inside),
  );
  const coordinates = commonCoordinates([
    ...chains,
    ...densities.map(({ train }) => chainOf(train)),
  ]);
  const loads = [
    ...stiffness.map((K) => sparse.multiply(K, U)),
    ...densities.map(({ loadMap, train }) => sparse.multiply(loadMap.load, spatialOf(train))),
  ];
  return {
    dual: left(combine(loads, coordinates)),
    coordinates,
  };
}

/** The mean of the same residual, as a load. */
export function meanResidual(
  space: TensorSpace,
  x: RealTrain,
  densities: readonly Density[],
): Float64Array {
  const ofTerms = space.model.coefficient.map((term, t) =>
    sparse.multiply(
      space.elements.stiffness[t],
      space.mean(mapVariables(x, (k) => space.multipliers(term).get(k)?.inside)),
    ),
  );
  const ofDensities = densities.map(({ loadMap, train }) =>
    sparse.multiply(loadMap.load, space.mean(train)),
  );
  return [...ofTerms, ...ofDensities].reduce((sum, load) => plus(sum, 1, load));
}
