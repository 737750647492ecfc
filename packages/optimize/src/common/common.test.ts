import { createRandom } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { describe, expect, it } from 'vitest';
import { checkGradient, checkGradientAsync, measureRisk } from '../index.js';
import { boxOf, project, projectWithTotal } from './bounds.js';
import { cheaper } from './history.js';
import { backtrack, spectralLength } from './line-search.js';
import { minimizeQuadratic } from './quadratic.js';
import { inner } from './vectors.js';

const vector = (...values: number[]) => Float64Array.from(values);

describe('bounds', () => {
  it('are refused by place when they cross or are no numbers', () => {
    expect(() => boxOf({ lower: [0, 2], upper: 1 }, 2)).toThrow('cross at entry 1');
    expect(() => boxOf({ upper: [0, NaN] }, 2)).toThrow('upper[1]');
    expect(() => boxOf({ lower: Infinity }, 2)).toThrow('lower');
    expect(() => boxOf({ lower: [0] }, 2)).toThrow('one number, or 2');
  });

  it('keep a total by one shift', () => {
    const box = boxOf({ lower: 0, upper: 1 }, 4);
    const x = projectWithTotal(box, vector(-3, 0.1, 0.5, 7), vector(1, 1, 2, 1), 2.4);
    [0, 0.2, 0.6, 1].forEach((value, i) => expect(x[i]).toBeCloseTo(value, 13));
  });
});

describe('line searches', () => {
  const box = boxOf({ lower: -4 }, 1);
  const ray = { from: vector(1), derivative: vector(2), project: (x) => project(box, x) };

  it('halve a projected step until the cost falls, past points that fail', () => {
    const cost = ([x]: Float64Array) => (x < -2 ? NaN : x * x);
    const trials = [...backtrack({ ...ray, direction: vector(-16) })];
    expect(trials[0].point[0]).toBe(-4);
    expect(trials.find(({ point, suffices }) => suffices(cost(point) - 1))?.length).toBe(1 / 16);
  });

  it('offer nothing uphill', () => {
    expect([...backtrack({ ...ray, direction: vector(1) })]).toEqual([]);
  });

  it('take the inverse curvature as the spectral length', () => {
    expect(spectralLength(vector(2), vector(10), vector(1), 7)).toBe(0.2);
    expect(spectralLength(vector(2), vector(-10), vector(1), 7)).toBe(7);
  });
});

describe('minimizeQuadratic', () => {
  it.each([1, 2, 3, 4])('finds a planted minimum of an ill-conditioned model, seed %i', (seed) => {
    const [random, n] = [createRandom(seed), 30];
    const B = Array.from({ length: n }, (_, k) =>
      new Float64Array(n).map(() => random.normal() * 0.8 ** k),
    );
    const hessian = (s: Float64Array) => {
      const Bs = B.map((row) => inner(row, s));
      return s.map((value, i) => 1e-3 * value + B.reduce((sum, row, k) => sum + row[i] * Bs[k], 0));
    };
    const best = new Float64Array(n).map((_, i) => [-1, 1, random.uniform()][i % 3]);
    const derivative = hessian(best).map((h, i) => [1, -1, 0][i % 3] * random.uniform() - h);
    const [box, metric] = [boxOf({ lower: -1, upper: 1 }, n), best.map(() => 1)];
    const model = { at: new Float64Array(n), box, derivative, hessian, metric };
    const { point, change, status } = minimizeQuadratic(model, new Run({}, { tolerance: 1e-11 }));
    expect(status).toBe('converged');
    point.forEach((value, i) => expect(value).toBeCloseTo(best[i], 6));
    expect(change).toBeCloseTo(inner(derivative, best) + inner(best, hessian(best)) / 2, 9);
  });

  it('reports negative curvature', () => {
    const [at, metric] = [vector(0, 0), vector(1, 1)];
    const hessian = ([a, b]: Float64Array) => vector(a, -b);
    const model = { at, box: boxOf({}, 2), derivative: vector(1, 1), hessian, metric };
    expect(minimizeQuadratic(model, new Run({}, { tolerance: 1e-8 })).status).toBe('indefinite');
  });
});

describe('measureRisk', () => {
  it('splits the loss at the quantile', () => {
    const risk = measureRisk([4, 1, 3, 2], 0.6);
    expect([risk.mean, risk.valueAtRisk]).toEqual([2.5, 3]);
    expect(risk.conditionalValueAtRisk).toBeCloseTo((0.25 * 4 + 0.15 * 3) / 0.4, 14);
    expect(measureRisk([...Array(10).keys()], 0.8).valueAtRisk).toBe(7);
    expect(measureRisk([4, 1, 3, 2], 0).conditionalValueAtRisk).toBeCloseTo(2.5, 14);
  });

  it.each([0, 0.3, 0.9, 0.999])('is the least t + E(x − t)₊/(1 − β) at β = %f, with ties', (β) => {
    const random = createRandom(5);
    const x = new Float64Array(50).map(() => random.integer(12));
    const w = x.map((_, i) => (i % 7 ? random.uniform() : 0));
    const total = w.reduce((a, b) => a + b);
    const bound = (t: number) =>
      t + x.reduce((sum, v, i) => sum + w[i] * Math.max(0, v - t), 0) / total / (1 - β);
    const risk = measureRisk(x, β, w);
    expect(risk.conditionalValueAtRisk).toBeCloseTo(Math.min(...x.map(bound)), 10);
    expect(bound(risk.valueAtRisk)).toBeCloseTo(risk.conditionalValueAtRisk, 10);
  });

  it('has the tail weights as its gradient', () => {
    const objective = {
      cost: (x) => measureRisk(x, 0.55).conditionalValueAtRisk,
      gradient: (x) => measureRisk(x, 0.55).tailWeights,
    };
    expect(checkGradient(objective, [3, 1, 4, 1.5, 9, 2, 6]).agrees).toBe(true);
  });

  it('refuses a level outside [0, 1), and bad samples', () => {
    for (const level of [1, -0.1, NaN]) expect(() => measureRisk([1], level)).toThrow('risk level');
    expect(() => measureRisk([], 0.5)).toThrow('at least one');
    expect(() => measureRisk([1, NaN], 0.5)).toThrow('losses[1]');
    expect(() => measureRisk([1, 2], 0.5, [1, -1])).toThrow('weights[1]');
  });
});

describe('checkGradient', () => {
  const cost = (x: Float64Array) => x.reduce((sum, v, i) => sum + Math.sin((i + 1) * v), 0);
  const gradient = (x: Float64Array) => x.map((v, i) => (i + 1) * Math.cos((i + 1) * v));
  const point = new Float64Array(40).map((_, i) => 0.01 * i);

  it('passes a true gradient, with errors of second order', () => {
    const { agrees, steps } = checkGradient({ cost, gradient }, point);
    expect(agrees).toBe(true);
    expect(steps[2].error / steps[3].error).toBeCloseTo(100, -1);
  });

  it('fails one entry that is off by 1%, and zeros for a cost with a large constant', () => {
    const wrong = (x: Float64Array) => gradient(x).map((g, i) => (i === 3 ? 1.01 * g : g));
    expect(checkGradient({ cost, gradient: wrong }, point).agrees).toBe(false);
    const flat = { cost: (x) => 1e12 + cost(x), gradient: (x) => x.map(() => 0) };
    expect(checkGradient(flat, point).agrees).toBe(false);
  });

  it('stays within the bounds, and awaits promises', async () => {
    const objective = {
      cost: async ([x, y]) => (x < 0 || y > 1 ? NaN : Math.exp(x) * y),
      gradient: async ([x, y]) => [Math.exp(x) * y, Math.exp(x)],
    };
    const options = { lower: 0, upper: 1, directions: 8 };
    expect((await checkGradientAsync(objective, [0, 1], options)).agrees).toBe(true);
  });

  it('names what is wrong with its input', () => {
    expect(() => checkGradient({ cost, gradient: () => [1] }, point)).toThrow('40 numbers');
    expect(() => checkGradient({ cost: () => NaN, gradient }, point)).toThrow('cost at the point');
    expect(() => checkGradient({ cost, gradient }, point, { upper: 0 })).toThrow('point[1]');
  });
});

it('keeps the cheaper iterate, and never one whose cost is NaN', () => {
  const costs = [NaN, 3, 1, NaN, 2].map((cost) => ({ cost }));
  expect(costs.reduce(cheaper).cost).toBe(1);
});
