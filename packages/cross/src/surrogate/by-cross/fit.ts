import { type Basis, basisMatrix } from '@ranktrain/bases';
import type { Steps } from '@ranktrain/blackbox/internal';
import type { NdArray, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { orthogonalize, type RealTrain } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { adaptiveCross } from '../../cross/algorithm.js';
import type { Anchor } from '../validation/validation-set.js';
import type { Experiment } from '../experiment.js';
import type { Surrogate } from '../surrogate.js';

/**
 * Interpolates the model on the Gauss nodes of `bases`, by a cross of its values times the
 * roots of the weights. The 2-norm of that tensor is the L² norm under the laws.
 */
export function* fitOnGrid(
  experiment: Experiment,
  valuesAt: (points: Float64Array) => Steps<Float64Array, NdArray>,
  bases: Basis[],
  tolerance: number,
  anchors: readonly Anchor[],
): Steps<Float64Array, { surrogate: Surrogate; status: Status }> {
  const d = bases.length;
  const { scales } = experiment;
  const laws = bases.map(({ rule }) => rule.weights);
  // Over a typical weight, so that products of hundreds of them stay near 1.
  const typical = laws.map((w) => Math.exp(w.reduce((sum, p) => sum + (p && p * Math.log(p)), 0)));
  const roots = laws.map((w, k) => w.map((p) => Math.sqrt(p / typical[k])));

  function* ask(indices: Int32Array): Steps<Float64Array, NdArray> {
    const points = new Float64Array(indices.length);
    const factors = new Float64Array(indices.length / d).fill(1);
    for (let p = 0; p < factors.length; p++) {
      for (let k = 0; k < d; k++) {
        points[p * d + k] = bases[k].rule.points[indices[p * d + k]];
        factors[p] *= roots[k][indices[p * d + k]];
      }
    }
    return scaleAxis(experiment.standardize(yield* valuesAt(points), scales), 0, factors);
  }

  const nearest = ({ rule: { points: nodes } }: Basis, x: number): number =>
    nodes.reduce((best, node, i) => (Math.abs(node - x) < Math.abs(nodes[best] - x) ? i : best), 0);
  const hints = anchors.map(({ point }) =>
    Int32Array.from(bases, (basis, k) => nearest(basis, point[k])),
  );
  const run = new Run(
    { seed: experiment.run.seed, maxRank: experiment.run.maxRank },
    { tolerance, maxIterations: 50 },
  );
  // The surrogate's own check has the last word, so the cross checks lightly.
  const scrutiny = { probesPerSweep: 24, probes: 64, climbs: 0, patience: 3 };
  const { train, status } = yield* adaptiveCross(
    { shape: laws.map((w) => w.length), ask, hints, laws },
    run,
    scrutiny,
    () => experiment.oracle.evaluations,
  );

  const cores = (train as RealTrain).cores.map((core, k) => {
    if (k === d) return core;
    const V = scaleAxis(
      basisMatrix(bases[k], bases[k].rule.points),
      0,
      roots[k].map((root) => root * typical[k]),
    );
    return transformMode(core, transpose(V));
  });
  return {
    surrogate: experiment.surrogate({
      bases,
      coefficients: orthogonalize(assemble(cores)),
      scales,
    }),
    status,
  };
}
