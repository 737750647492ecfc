import { createRandom } from '@ranktrain/core';
import { boxMesh, interpolate, nameParts, scalarSpace } from '@ranktrain/fem';
import { describe, expect, it } from 'vitest';
import { checkGradient, measureRisk } from '../index.js';
import {
  assessDesign,
  designToSvg,
  designToVtu,
  optimizeTopology,
  topologyObjective,
} from './index.js';
import { indicators, meshAround } from './methods/remesh.js';

const bracket = (n = 8) => ({
  mesh: boxMesh([2 * n, n], { max: [2, 1] }),
  supports: [{ on: 'left' }],
  loads: [{ on: { min: [2, 0.4], max: [2, 0.6] }, traction: [0, -1] }],
  lambda: 1,
  mu: 1,
  volumeFraction: 0.45,
  interfaceWidth: 0.1,
  interfaceWeight: 0.03,
});

const swinging = {
  variables: [{ distribution: 'uniform', min: -1, max: 1 }],
  loads: [
    { on: { min: [2, 0.4], max: [2, 0.6] }, traction: ([t]) => [3 * t, -1 - t / 2] },
    { on: 'top', traction: [0, -0.02], profile: ([x]) => x },
  ],
};
const weak = { logMean: 0, modes: [([x]) => 0.3 * Math.cos(x), ([, y]) => 0.3 * y] };

const block = (rest = {}) => ({
  ...bracket(),
  mesh: boxMesh([3, 2, 2]),
  loads: [{ on: 'right', traction: [1, 0, -1] }],
  ...rest,
});

describe('the gradient', () => {
  it.each([
    ['a certain load', bracket(3)],
    [
      'the tail of random loads and material',
      { ...bracket(3), ...swinging, mu: weak, riskLevel: 0.7 },
    ],
    ['tetrahedra', block({ interfaceWeight: 0.5 })],
    [
      'a thin plate under its own random weight',
      {
        ...bracket(3),
        plane: 'stress',
        bodyForces: [
          { force: ([g]) => [g, -2], profile: ([x]) => 1 + x },
          { force: [0, 1], on: 'domain' },
        ],
        variables: [{ distribution: 'normal', mean: 0, sd: 1 }],
        lambda: { mean: 2, modes: [0.5] },
      },
    ],
  ])('agrees with differences for %s', (_, problem) => {
    const random = createRandom(2);
    const φ = new Float64Array(problem.mesh.vertexCount).map(() => 0.2 + 0.6 * random.uniform());
    expect(checkGradient(topologyObjective(problem, { samples: 4 }), φ).error).toBeLessThan(1e-6);
  });
});

describe('optimizeTopology', () => {
  const plain = optimizeTopology(bracket());

  it('descends to a design that no admissible change nearby improves', () => {
    expect(plain.status).toBe('converged');
    expect(plain.volumeFraction).toBeCloseTo(0.45, 12);
    expect(plain.history.every(({ cost }, i, all) => i === 0 || cost < all[i - 1].cost)).toBe(true);
    // Inner vertices have equal masses, so moving material between two keeps the volume.
    const [{ cost }, φ] = [topologyObjective(bracket()), plain.design.values];
    const inner = [...φ.keys()].filter((v) => v > 17 && v < 136 && v % 17 > 0 && v % 17 < 16);
    const [givers, takers] = [inner.filter((v) => φ[v] > 0.05), inner.filter((v) => φ[v] < 0.95)];
    givers.slice(0, 30).forEach((v, i) => {
      const w = takers[(7 * i) % takers.length];
      if (v !== w)
        expect(cost(φ.with(v, φ[v] - 0.05).with(w, φ[w] + 0.05))).toBeGreaterThan(plain.cost);
    });
  });

  it('finds the same design in other units', () => {
    const inMillimetres = {
      ...bracket(),
      mesh: boxMesh([16, 8], { max: [2000, 1000] }),
      loads: [{ on: { min: [2000, 400], max: [2000, 600] }, traction: [0, -50] }],
      lambda: 8e4,
      mu: 8e4,
    };
    const [a, b] = [bracket(), inMillimetres].map((problem) =>
      optimizeTopology(
        { ...problem, interfaceWidth: undefined, interfaceWeight: undefined },
        { maxIterations: 12 },
      ),
    );
    a.design.values.forEach((φ, v) => expect(b.design.values[v]).toBeCloseTo(φ, 5));
  });

  it('trades the mean for the tail', () => {
    const problem = { ...bracket(), ...swinging };
    const [neutral, averse] = [0, 0.9].map((riskLevel) =>
      optimizeTopology({ ...problem, riskLevel }, { samples: 256 }),
    );
    const J = ({ compliances, interfaceEnergy }, β) =>
      measureRisk(compliances, β).conditionalValueAtRisk + 0.03 * interfaceEnergy;
    expect(J(averse, 0.9)).toBeLessThan(J(neutral, 0.9));
    expect(J(neutral, 0)).toBeLessThan(J(averse, 0));
  });

  it('continues from a result, and keeps its bounds', () => {
    expect(optimizeTopology(bracket(), { start: plain }).iterations).toBe(0);
    const mesh = nameParts(bracket().mesh, {
      regions: { rim: ([x]) => x > 1.8, rest: ([x]) => x <= 1.8 },
    });
    const bounded = {
      ...bracket(),
      mesh,
      lower: { rim: 1, rest: 0 },
      upper: ([x, y]) => +(Math.hypot(x - 1, y - 0.5) > 0.2),
    };
    const { status, design, volumeFraction } = optimizeTopology(bounded, {
      start: plain,
      maxIterations: 5,
    });
    expect([status, design.values[16], design.values[4 * 17 + 8]]).toEqual([
      'max-iterations',
      1,
      0,
    ]);
    expect(volumeFraction).toBeCloseTo(0.45, 12);
  });

  it('comes near the same cost by the flow', () => {
    const flow = optimizeTopology(bracket(), {
      method: 'flow',
      flow: { change: 0.05 },
      maxIterations: 200,
    });
    expect(flow.cost / plain.cost).toBeLessThan(1.05);
    expect(flow.volumeFraction).toBeCloseTo(0.45, 12);
  });

  it('reads the mean step from a reconstruction better than from its samples', () => {
    const problem = { ...bracket(4), mu: weak };
    const step = (method, samples) =>
      optimizeTopology(problem, {
        method,
        samples,
        maxIterations: 1,
        flow: { scheme: 'published', firstStep: 1e-4, rank: 4, degree: 3 },
      }).design.values;
    const exact = topologyObjective(problem, { samples: 1024 }).flowStep(
      new Float64Array(45).fill(0.45),
      1e-4,
    );
    const [sampled, fitted] = ['flow', 'reconstruction'].map((method) =>
      Math.hypot(...step(method, 60).map((φ, v) => φ - exact[v])),
    );
    expect(fitted).toBeLessThan(sampled / 3);
  });

  it('lets the threshold flow to the value at risk', () => {
    const problem = { ...bracket(3), ...swinging, riskLevel: 0.8 };
    const { valueAtRisk } = assessDesign(problem, 0.45);
    const flow = { maxStep: 1e-12, thresholdStep: 0.01 * valueAtRisk };
    const { history } = optimizeTopology(problem, {
      method: 'flow',
      flow,
      samples: 1000,
      maxIterations: 40,
    });
    expect(history[0].threshold).toBe(0);
    expect(history.at(-1).threshold / valueAtRisk).toBeCloseTo(1, 1);
  });

  it('writes VTU and SVG, in which a title stays text', () => {
    expect(designToVtu(plain)).toMatch(/Name="design"[^]*Name="displacement"[^]*Name="stress"/);
    for (const result of [plain, assessDesign(block(), ([x]) => x)]) {
      const svg = designToSvg(result, { title: '<b>&' });
      expect(svg).toMatch(/<path/);
      expect(svg).not.toMatch(/<b>|NaN/);
    }
  });
});

describe('meshes', () => {
  it('have the indicators of their definition', () => {
    // φ = x is steep across the hypotenuses and the vertical edges of two equal triangles.
    const mesh = boxMesh([1, 1]);
    const η = indicators(
      mesh,
      Float64Array.of(0, 1, 0, 1),
      Float64Array.of(0, 0, 1, 0, 0, 0, 1, 0),
    );
    const [right, left] = [1 + Math.SQRT1_2 / 3, Math.SQRT1_2 / 3];
    expect(η[0]).toBeCloseTo(Math.SQRT1_2 + Math.sqrt(right / (right + left)), 12);
    expect(η[1]).toBeCloseTo(Math.SQRT1_2 + Math.sqrt(left / (right + left)), 12);
  });

  it('leave no fine cells where an interface was', () => {
    const { mesh: first } = bracket();
    const wall = (at, on) =>
      assessDesign(
        bracket(),
        interpolate(scalarSpace(on), ([x]) => (1 + Math.tanh(20 * (at - x))) / 2),
      );
    const around = ({ design, displacement }) =>
      meshAround(
        first,
        design,
        { ...displacement, values: displacement.values.map(() => 0) },
        300,
        0.4,
      );
    const near = ({ points }, at) =>
      points.filter((x, i) => i % 2 === 0 && Math.abs(x - at) < 0.2).length;
    const before = around(wall(0.5, first));
    const after = around(wall(1.5, before));
    expect(near(before, 0.5)).toBeGreaterThan(4 * near(first, 0.5));
    expect([near(after, 0.5), near(after, 1.5) > 4 * near(first, 1.5)]).toEqual([
      near(first, 0.5),
      true,
    ]);
  });

  it.each([2, 3])(
    'are refined around the design in %i dimensions, and a run goes on there',
    (d) => {
      const problem = d === 2 ? bracket(5) : block();
      const result = optimizeTopology(problem, { refinements: 1, maxIterations: 20 });
      const { mesh } = result.design.space;
      expect(mesh.vertexCount).toBeGreaterThanOrEqual(2 * problem.mesh.vertexCount);
      expect(result.volumeFraction).toBeCloseTo(problem.volumeFraction, 12);
      const more = optimizeTopology(problem, { start: result, maxIterations: 3 });
      expect(more.design.space.mesh).toBe(mesh);
      expect(more.cost).toBeLessThanOrEqual(result.cost);
    },
  );
});

describe('bad input', () => {
  it.each([
    [{ volumeFraction: 1 }, /volumeFraction.*below 1/],
    [{ volumeFraction: 0 }, /volumeFraction/],
    [{ riskLevel: 1 }, /riskLevel/],
    [{ supports: [] }, /supports/],
    [{ supports: [{ on: 'left', fix: 'normal' }] }, /free to slide along \(0, -?1\)/],
    [{ supports: [{ on: { min: [0, 0], max: [0, 0] } }] }, /free to turn/],
    [{ supports: [{ on: { min: [5, 5], max: [6, 6] } }] }, /supports\[0\].*holds a vertex/],
    [{ supports: [{ on: 'lfet' }] }, /supports\[0\].*left/],
    [{ loads: [{ on: 'left', traction: [1, 0] }] }, /no force acts/],
    [{ loads: [{ on: () => false, traction: [1, 0] }] }, /loads\[0\].*length/],
    [{ loads: [{ on: 'right', traction: [1, 0, 0] }] }, /loads\[0\].traction.*2 numbers/],
    [
      { ...swinging, loads: [{ on: 'right', traction: ([t]) => [Math.sqrt(t), 0] }] },
      /traction at \(-0/,
    ],
    [{ lower: 0.6, upper: 0.5 }, /bounds cross at \(0, 0\)/],
    [{ upper: 2 }, /upper at \(0, 0\)/],
    [{ mu: ([x]) => 1 - x }, /lambda and mu at \(1\./],
    [{ mesh: boxMesh([2, 2], { cellType: 'quadrilateral' }) }, /triangles or tetrahedra/],
    [{ volumefraction: 0.4 }, /volumeFraction/],
  ])('case %# is refused', (change, message) => {
    expect(() => optimizeTopology({ ...bracket(3), ...change })).toThrow(message);
  });

  it('says when the bounds leave too little room', () => {
    const { status, design, warnings } = optimizeTopology({ ...bracket(3), upper: 0.3 });
    expect([status, Math.min(...design.values)]).toEqual(['infeasible', 0.3]);
    expect(warnings[0]).toMatch(/to 0.3000, not 0.45/);
  });

  it('gives an admissible design when a sample of the material is unstable', () => {
    const result = optimizeTopology({ ...bracket(3), mu: { mean: 1, modes: [1.5] } });
    expect(result.status).toBe('indefinite');
    expect(result.volumeFraction).toBeCloseTo(0.45, 12);
    expect(result.warnings[0]).toMatch(/mu = -/);
    expect(designToVtu(result)).not.toMatch(/NaN/);
  });

  it('says what to do when the kinks of the CVaR stall it', () => {
    const problem = { ...bracket(4), ...swinging, riskLevel: 0.9 };
    const { status, warnings } = optimizeTopology(problem, { samples: 10, tolerance: 1e-9 });
    expect(status).toBe('stalled');
    expect(warnings[0]).toMatch(/kink.*holds 1 of 10.*more samples/);
  });

  it('stops at a signal with the design so far', () => {
    const controller = new AbortController();
    const onProgress = ({ iteration }) => iteration === 3 && controller.abort();
    const result = optimizeTopology(bracket(3), {
      signal: controller.signal,
      onProgress,
      refinements: 2,
    });
    expect([result.status, result.cost]).toEqual(['aborted', result.history[2].cost]);
  });
});
