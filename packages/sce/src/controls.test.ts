import { expect, it } from 'vitest';
import { fromBands } from '@ranktrain/linalg/sparse';
import { tabulate } from '@ranktrain/testing';
import { coverage, frobeniusCondition, functionCondition } from './index.js';
import { sylvesterCondition } from './sylvester/index.js';

it('an interrupted estimate rests on its samples so far, and states their confidence', () => {
  const [controller, gradient] = [
    new AbortController(),
    Float64Array.from({ length: 200 }, (_, j) => Math.sin(j * j)),
  ];
  let calls = 0;
  function derivative(z) {
    if (++calls === 30) controller.abort();
    return Float64Array.of(z.reduce((sum, value, j) => sum + value * gradient[j], 0));
  }
  const found = functionCondition(
    { dimensions: 200, derivative },
    { samples: 150, factor: 1.5, signal: controller.signal },
  );
  expect(found).toMatchObject({
    interruption: 'aborted',
    samples: 30,
    confidence: { probability: coverage(30, 200, 1.5) },
  });
  expect(Math.abs(Math.log(found.condition.data[0] / Math.hypot(...gradient)))).toBeLessThan(
    Math.log(1.5),
  );
});

const line = (n) => fromBands(n, { [-1]: -1, 0: 2, 1: -1 });

it('an exact condition number that is interrupted is called a lower bound', () => {
  const cut = frobeniusCondition(line(50), { samples: Infinity, maxSeconds: 0 });
  expect(cut).toMatchObject({
    interruption: 'max-time',
    likelyUnderestimate: true,
    confidence: { probability: 0 },
  });
  expect(cut.condition).toBeLessThan(frobeniusCondition(line(50), { samples: Infinity }).condition);
});

it('sylvesterCondition stops within its inner solves, and says that its figures are rough', () => {
  const X = tabulate([50, 40], ([i, j]) => Math.sin(i + j * j));
  const equation = {
    A: [line(50), fromBands(50, { 0: 2 })],
    B: [fromBands(40, { 0: 3 }), line(40)],
    C: X,
  };
  const cut = sylvesterCondition(equation, X, { maxSeconds: 0 });
  expect(cut).toMatchObject({ status: 'max-time', error: 1, confidence: { probability: 0 } });
  expect(cut.psi).toBeGreaterThan(0);
});
