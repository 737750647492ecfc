import { bisect, boxMesh, createMesh, type Mesh } from '@ranktrain/fem';
import type { BoundaryControlProblem } from '@ranktrain/optimize/boundary-control';
import { affineField, brownianBridge, exponentialExpansion } from '@ranktrain/sg-fem';

const law = { distribution: 'uniform', min: -Math.sqrt(3), max: Math.sqrt(3) };

/** The problem on [0, 1], in which the coefficient is also the source. */
export function line(terms: number, cells: number, sd = 0.5): BoundaryControlProblem {
  const field = affineField(
    1,
    exponentialExpansion({ min: [0], max: [1], length: 1, sd }, { terms }),
    law,
  );
  return {
    mesh: boxMesh([cells]),
    coefficient: field,
    source: field,
    target: ([x]) => Math.sin(Math.PI * x) + Math.sin(2 * Math.PI * x),
    weight: 0.01,
  };
}

/** Four triangles around the centre of the unit square, bisected twice for each level. */
export function squareMesh(level: number): Mesh {
  if (level > 0) return bisect(bisect(squareMesh(level - 1)));
  return createMesh({
    points: [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
      [0.5, 0.5],
    ],
    cells: [0, 1, 2, 3].map((v) => [v, (v + 1) % 4, 4]),
  });
}

/** The problem on the square, where the same ten variables drive coefficient, source and noise. */
export function square(level: number, upper?: number): BoundaryControlProblem {
  const expansion = exponentialExpansion(
    { min: [0, 0], max: [1, 1], length: 0.9, sd: 0.5 },
    { terms: 10 },
  );
  return {
    mesh: squareMesh(level),
    coefficient: affineField(1, expansion, law),
    source: affineField(0, expansion, law),
    noise: affineField(0, brownianBridge(squareMesh(0), { terms: 10 }), law),
    target: ([x, y]) => x * x * Math.sin(Math.PI * y),
    weight: 0.5,
    upper,
  };
}
