import { boxMesh, createMesh, integrate, interpolate, scalarSpace } from '@ranktrain/fem';
import { describe, expect, it } from 'vitest';
import { assessDesign } from '../index.js';

/** A unit cube or square that slides on its lower walls, and is pulled along the first axis. */
function bar(d, rest = {}) {
  const pull = [2, 0, 0].slice(0, d);
  return {
    mesh: boxMesh([3, 2, 2].slice(0, d)),
    supports: ['left', 'bottom', 'back'].slice(0, d).map((on) => ({ on, fix: 'normal' })),
    loads: [{ on: 'right', traction: pull }],
    lambda: 3,
    mu: 2,
    volumeFraction: 0.5,
    ...rest,
  };
}
/** Young's modulus for λ = 3 and μ = 2, in plane strain and in space. */
const young = { 2: 40 / 7, 3: 26 / 5 };

describe('elasticity', () => {
  it.each([2, 3])('gives uniaxial tension exactly in %i dimensions', (d) => {
    const { meanCompliance, stress } = assessDesign(bar(d), 1);
    expect(meanCompliance).toBeCloseTo(4 / young[d], 12);
    // In plane strain the third stress is ν times the first, with ν = 0.3.
    for (const value of stress.values)
      expect(value).toBeCloseTo(d === 3 ? 2 : 2 * Math.sqrt(0.79), 10);
    const half = assessDesign(bar(d, { voidStiffness: 0.5 }), 0.5, { solver: 'cg' });
    expect(half.meanCompliance).toBeCloseTo(4 / young[d] / (1.5 / 8), 7);
  });

  it('slides along walls in any direction', () => {
    const [{ mesh }, c, s] = [bar(2), Math.cos(0.7), Math.sin(0.7)];
    const points = mesh.points.map((x, i, all) =>
      i % 2 ? s * all[i - 1] + c * x : c * x - s * all[i + 1],
    );
    const boundaries = Object.fromEntries(
      Object.entries(mesh.boundaries).map(([name, list]) => [name, [...list]]),
    );
    const turned = {
      mesh: createMesh({ points, cells: mesh.cells, cellType: 'triangle', boundaries }),
      supports: [
        { on: 'left', fix: 'normal' },
        { on: 'bottom', fix: [-s, c] },
      ],
      loads: [{ on: 'right', traction: [2 * c, 2 * s] }],
    };
    expect(assessDesign(bar(2, turned), 1).meanCompliance).toBeCloseTo(4 / young[2], 12);
  });

  it('adds up boxes that cut facets to the load on the whole face', () => {
    const boxes = [
      { min: [1, 0, 0], max: [1, 0.37, 1] },
      { min: [1, 0.37, 0], max: [1, 1, 0.81] },
      { min: [1, 0.37, 0.81], max: [2, 1, 1] },
    ].map((on) => ({ on, traction: [2, 0, 0] }));
    expect(assessDesign(bar(3, { loads: boxes }), 1).meanCompliance).toBeCloseTo(4 / young[3], 10);
  });

  it('gives the risk of a random load on a random material', () => {
    const field = (size) => ({ logMean: Math.log(size), modes: [0.2] });
    const random = {
      variables: [{ distribution: 'lognormal', mu: 0, sigma: 0.1 }],
      loads: [{ on: 'right', traction: ([p]) => [p, 0] }],
      lambda: field(3),
      mu: field(2),
      riskLevel: 0.5,
    };
    // The compliance is lognormal with variance 0.08, and Φ(√0.08) = 0.611351.
    const result = assessDesign(bar(2, random), 1, { samples: 512 });
    const mean = Math.exp(0.04) / young[2];
    expect(result.meanCompliance / mean).toBeCloseTo(1, 2);
    expect(result.valueAtRisk * young[2]).toBeCloseTo(1, 2);
    expect(result.conditionalValueAtRisk / (2 * 0.611351 * mean)).toBeCloseTo(1, 2);
  });

  it('integrates the interface energy exactly', () => {
    const problem = bar(3, { interfaceWidth: 0.2 });
    const design = interpolate(scalarSpace(problem.mesh), ([x, y, z]) => (x + y * z) / 2);
    const density = (at) => {
      const { value: φ, grad } = at.field(design);
      return 0.1 * Math.hypot(...grad) ** 2 + (φ - φ * φ) ** 2 / 0.2;
    };
    expect(assessDesign(problem, design).interfaceEnergy).toBeCloseTo(
      integrate(problem.mesh, density, { quadrature: 4 }),
      12,
    );
  });
});
