import {
  buildSurrogate,
  evaluateSurrogate,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { testRunsOf } from '../costly/truth.js';
import { timed } from '../measure.js';
import { seeds } from '../statistics.js';
import type { Trial } from './rivals.js';
import type { Simulator } from './simulator.js';

/** One of our studies, with what it could not know. */
export interface Study {
  readonly result: SurrogateResult;
  readonly trueError: number;
  /** Processor time, less the model's. */
  readonly seconds: number;
}

const budgets = [100, 400];
const testPoints = 8192;

/** A trial for each budget. All are judged on the same runs of the model without its noise. */
export function trialsOf(simulator: Simulator): Trial[] {
  const { inputs, model, truth = model } = simulator;
  const test = testRunsOf({ inputs, model: truth }, testPoints);
  return budgets.map((runs) => ({ simulator, test, runs, seeds: seeds(3) }));
}

/** A study for each seed. Its checks count against the budget. */
export function studiesOf({ simulator, test, runs, seeds }: Trial): Study[] {
  return seeds.map((seed) => {
    const asked: Record<string, number>[] = [];
    const model = (x: Record<string, number>): number => {
      asked.push(x);
      return simulator.model(x);
    };
    const { value: result, seconds } = timed(
      () => buildSurrogate({ inputs: simulator.inputs, model }, { maxEvaluations: runs, seed }),
      1,
    );
    if (asked.length > runs)
      throw new Error(`A study made ${asked.length} runs on a budget of ${runs}`);
    return {
      result,
      trueError: test.errorOf(evaluateSurrogate(result.surrogate, test.points)),
      seconds: seconds - timed(() => asked.map(simulator.model), 1).seconds,
    };
  });
}
