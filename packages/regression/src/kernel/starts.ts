// Where the search for hyperparameters begins.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { backend, times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { Chart, Coordinates } from './coordinates.js';
import {
  directionUnit,
  type Hyperparameters,
  hyperparametersOf,
  type KernelFamily,
  scalar,
} from './hyperparameters.js';
import { degreeDecay } from './prior.js';
import type { Process } from './process.js';

/** Two runs start about this many lengths apart, over √2, and the additive parts hold this share of the spread. */
const typicalDistance = 0.7;
const additiveShare = 0.4;

/** The logarithm of the noise at a start: large enough to smooth the likelihood. */
const startingNoise = -3;

/** Runs at which to take gradients, and the step of their differences. */
const gradientRuns = 64;
const gradientStep = 1e-3;

/** The inverse length along the leading direction at a start. */
const leadingRelevance = 0.5;

/** An input further than this below the most relevant, in logarithms, has no gradient by which to come back. */
const deepestRelevance = 4;

/** All inputs alike. */
export function neutralStart(chart: Chart, family: KernelFamily): Hyperparameters {
  const θ = hyperparametersOf(chart, family);
  const root = Math.sqrt(chart.inputs.length);
  θ.relevance.fill((θ.scalars[scalar.relevance] = Math.log(typicalDistance / root)));
  θ.additive.fill((θ.scalars[scalar.additive] = Math.log(additiveShare / root)));
  θ.degrees.forEach((_, j) => (θ.degrees[j] = -degreeDecay * j));
  θ.scalars[scalar.matern] = -1;
  θ.scalars[scalar.noise] = startingNoise;
  θ.scalars[scalar.tails] = -3;
  return θ;
}

/** The mean outer product of a fit's gradients at its runs, whose leading eigenvectors span the active subspace (Constantine, 2015). */
function gradientCovariance(process: Process, all: Coordinates): RealArray {
  const rows = range(0, Math.min(gradientRuns, all.linear.shape[0]));
  const [linear, curved, additive] = [all.linear, all.curved, all.additive].map((a) =>
    take(a, 0, rows),
  );
  const [m, d] = linear.shape;
  const base = process.latent({ linear, curved, additive });
  const G = allocate([d, m]);
  const moved = ({ shape, data }: RealArray, k: number): RealArray => {
    const copy = data.slice();
    for (let at = k; at < copy.length; at += shape[1]) copy[at] += gradientStep;
    return { shape, data: copy };
  };
  for (let k = 0; k < d; k++) {
    const term = 1 + process.chart.terms.findIndex(({ input }) => input === k);
    const after = process.latent({
      linear: moved(linear, k),
      curved,
      additive: moved(additive, term),
    });
    G.data.set(
      after.map((z, i) => z - base[i]),
      k * m,
    );
  }
  return times(G, G, 'plain', 'transpose');
}

/** The hyperparameters of `process`. Directions that it lacks come from its gradients at `coordinates`. */
export function startFrom(
  process: Process,
  family: KernelFamily,
  coordinates: Coordinates,
): Hyperparameters {
  const θ = hyperparametersOf(process.chart, family);
  for (const name of ['relevance', 'bend', 'additive', 'degrees', 'scalars'] as const)
    θ[name].set(process.θ[name]);
  const [d, r] = [θ.relevance.length, family.directions];
  const known = process.θ.directions.length / d;
  const eigen =
    known < r
      ? backend().hermitianEigen(gradientCovariance(process, coordinates), true)
      : undefined;
  for (let j = 0; j < r; j++) {
    const share = eigen ? Math.max(0, eigen.values[d - 1 - j]) / eigen.values[d - 1] || 0 : 0;
    const size = (leadingRelevance * share ** 0.25) / directionUnit;
    for (let k = 0; k < d; k++)
      θ.directions[k * r + j] =
        j < known
          ? process.θ.directions[k * known + j]
          : size * (eigen?.vectors?.data[k * d + d - 1 - j] ?? 0);
  }
  // The first directions take over part of the distance.
  const handedOver = known === 0 && r > 0 ? 0.5 : 0;
  const lowest = Math.max(...θ.relevance) - deepestRelevance;
  θ.relevance.forEach((x, k) => (θ.relevance[k] = Math.max(x, lowest) - handedOver));
  θ.scalars[scalar.relevance] -= handedOver;
  if (handedOver) θ.scalars[scalar.noise] = Math.max(θ.scalars[scalar.noise], startingNoise);
  return θ;
}
