// The majorant in the plane. Its flux is (−ρ∫f dx₁, 0) plus the curl of a stream function, fitted by least squares.
import type { Run } from '@ranktrain/core/authoring';
import { norm, type RealTrain, round, scale, subtract } from '@ranktrain/tt';
import { product, total } from '../cores/product.js';
import type { Coefficients } from './coefficients.js';
import type { Discretization } from './discretization.js';

/** A space of finite elements, seen from the Gauss points. Values there carry the root of their weight. */
export interface Gradients {
  /** ∂ᵢv. If it is small `beside` another function, it needs only that one's absolute accuracy. */
  derivative(i: number, v: RealTrain, beside?: RealTrain): RealTrain;
  /** Its adjoint. */
  gather(i: number, values: RealTrain): RealTrain;
  /** The inverse of ∫c ∇v·∇u, to the accuracy asked. */
  inverse(c: RealTrain): (r: RealTrain, accuracy: number) => RealTrain;
}

/** Any stream function gives a bound, so it is this many times coarser than the rest. */
const streamCoarsening = 50;
/** And never finer than this. */
const finestStream = 1e-7;
/** The bound allows for this many roundings of the flux. */
const roundingAllowance = 10;

/** `streams` has no boundary condition, and `particular` is ∫f dx₁, weighted like a derivative. With a `run`, its products are checkpoints. */
export function planeMajorant(
  [space, streams]: readonly Gradients[],
  { entries, root, inverseRoot, compliance }: Coefficients,
  particular: RealTrain,
  truncation: number,
  run?: Run,
): Discretization['majorant'] {
  const compress = (x: RealTrain): RealTrain => round(x, { tolerance: truncation }).train;
  const times = (x: RealTrain, y: RealTrain): RealTrain => product(x, y, truncation, run);
  const fit = streams.inverse(compliance);
  // curl ψ = (∂₂ψ, −∂₁ψ).
  const signs = [1, -1];
  return (v, eta, rho) => {
    const slopes = [0, 1].map((j) => space.derivative(j, v));
    const fluxes = [0, 1].map((i) => {
      const own = entries.filter((entry) => entry.i === i).map(({ j, c }) => times(c, slopes[j]));
      return scale(times(inverseRoot, total(i === 0 ? [...own, particular] : own)), rho);
    });
    const wanted = fluxes.map((y, i) =>
      compress(subtract(y, times(root, space.derivative(i, eta, v)))),
    );
    const load = wanted.map((y, i) =>
      scale(streams.gather(1 - i, times(inverseRoot, y)), signs[i]),
    );
    const tolerance = Math.max(streamCoarsening * truncation, finestStream);
    const psi = fit(round(total(load), { tolerance }).train, tolerance);
    const defects = wanted.map((y, i) =>
      subtract(scale(times(inverseRoot, streams.derivative(1 - i, psi)), signs[i]), y),
    );
    return (
      Math.hypot(...defects.map(norm)) +
      roundingAllowance * truncation * Math.hypot(...fluxes.map(norm))
    );
  };
}
