import {
  importanceSample,
  linearTransport,
  type Target,
  type WeightedSamples,
} from '@ranktrain/sampling';

/** The ratio estimator: lattice points of the uniform prior, weighted by the likelihood. */
export function priorLattice(target: Target, count: number, seed = 1): WeightedSamples {
  const { map } = linearTransport(
    { variables: target.variables, logDensity: () => 0 },
    { nodes: 2 },
  );
  return importanceSample(map, target, count, { points: 'lattice', seed });
}
