import { boxMesh } from '@ranktrain/fem';
import type { DiffusionForward } from '@ranktrain/sampling/sampling-free';
import { planarCosine } from '../tt-sampling/diffusion.js';

/** The modes of the paper's coefficient, whose mean is 2. */
export function cosineModes(count: number): ((x: ArrayLike<number>) => number)[] {
  return Array.from({ length: count }, (_, k) => {
    const [amplitude, cosine] = [5.4 / (Math.PI * (k + 1)) ** 2, planarCosine(k + 1)];
    return (x: ArrayLike<number>) => amplitude * cosine(x);
  });
}

/** The paper's model, with the coefficient taken at centroids. */
export function cosineModel(cells: number, count: number): DiffusionForward {
  const sensors = [0.25, 0.5, 0.75].flatMap((x, _, all) => all.map((y) => [x, y]));
  return {
    mesh: boxMesh([cells, cells]),
    coefficient: { mean: 2, modes: cosineModes(count) },
    source: 1,
    quadrature: 1,
    sensors,
  };
}
