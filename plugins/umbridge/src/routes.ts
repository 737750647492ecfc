import {
  evaluateSurrogate,
  implausiblePoints,
  inputRanges,
  outputFunction,
  type Surrogate,
} from '@ranktrain/cross/surrogate';
import { type FunctionalTrain, gradient } from '@ranktrain/tt/functional';
import { isVector, type Message } from './wire.js';

/** An error of the protocol. */
export class Refusal extends Error {
  readonly status: number;
  readonly type: string;

  constructor(status: number, type: string, message: string) {
    super(message);
    [this.status, this.type] = [status, type];
  }
}

const badInput = (message: string): Refusal => new Refusal(400, 'InvalidInput', message);

/** The protocol's POST routes for a surrogate: a model of one input vector and one output vector. */
export function routesFor(
  surrogate: Surrogate,
  warn: (message: string) => void,
): Map<string, (request: Message) => Message> {
  const { inputs, outputs } = surrogate;
  const ranges = inputRanges(surrogate);
  const functions = new Map<number, FunctionalTrain>();

  const vectorIn = (value: unknown, key: string, size: number): number[] => {
    if (isVector(value, size)) return value;
    throw badInput(`${key}: expected ${size} finite numbers`);
  };

  /** `compute` at the request's point or, if the surrogate has no value there, at the nearest within range. */
  function at({ input }: Message, compute: (point: number[]) => number[]): number[] {
    if (!Array.isArray(input) || input.length !== 1)
      throw badInput('input: expected a list of one vector');
    const point = vectorIn(input[0], 'input[0]', inputs.length);
    const nearest = point.map((x, k) => Math.min(ranges[k][1], Math.max(ranges[k][0], x)));
    inputs.forEach((name, k) => {
      if (nearest[k] !== point[k])
        warn(`${name} was asked for outside its range, where the surrogate cannot be trusted.`);
    });
    if (implausiblePoints(surrogate, point).length > 0)
      warn(
        "A point was asked for that the inputs' correlations make implausible, where the surrogate cannot be trusted.",
      );
    for (const x of [point, nearest]) {
      const result = compute(x);
      if (result.every(Number.isFinite)) return result;
    }
    throw new Refusal(500, 'InvalidOutput', 'the surrogate is not finite at this point');
  }

  /** One row for each output. */
  function jacobian(request: Message): (point: number[]) => Float64Array[] {
    for (const key of ['inWrt', 'outWrt'])
      if (request[key] !== 0) throw badInput(`${key}: expected 0, as there is one vector`);
    return (point) =>
      outputs.map((_, j) => {
        const f = functions.get(j) ?? outputFunction(surrogate, j);
        functions.set(j, f);
        return gradient(f, point);
      });
  }

  const routes: Record<string, (request: Message) => Message> = {
    ModelInfo: () => ({
      support: { Evaluate: true, Gradient: true, ApplyJacobian: true, ApplyHessian: false },
    }),
    InputSizes: () => ({ inputSizes: [inputs.length] }),
    OutputSizes: () => ({ outputSizes: [outputs.length] }),
    Evaluate: (request) => ({
      output: [at(request, (point) => [...evaluateSurrogate(surrogate, point)])],
    }),
    Gradient(request) {
      const [rowsAt, sens] = [jacobian(request), vectorIn(request.sens, 'sens', outputs.length)];
      const output = at(request, (point) => {
        const rows = rowsAt(point);
        return inputs.map((_, k) => rows.reduce((sum, row, j) => sum + sens[j] * row[k], 0));
      });
      return { output };
    },
    ApplyJacobian(request) {
      const [rowsAt, vec] = [jacobian(request), vectorIn(request.vec, 'vec', inputs.length)];
      return {
        output: at(request, (point) =>
          rowsAt(point).map((row) => row.reduce((sum, slope, k) => sum + slope * vec[k], 0)),
        ),
      };
    },
    ApplyHessian() {
      throw new Refusal(400, 'UnsupportedFeature', 'a surrogate has no ApplyHessian');
    },
  };
  return new Map(Object.entries(routes).map(([name, route]) => [`/${name}`, route]));
}
