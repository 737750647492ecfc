import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorCode, RanktrainError } from '@ranktrain/core';
import type { Model, ModelContext, ModelKind } from '@ranktrain/study';
import { Connection, excerpt } from './connection.js';
import { isMessage, isVector, type Message, protocolVersion } from './wire.js';

const patience = { retries: 6, backoff: 0.2 };

const refusal = (
  place: string,
  cause: string,
  code: ErrorCode = 'invalid-argument',
): RanktrainError => new RanktrainError(code, `${place}: ${cause}`, { place });
const total = (sizes: number[]): number => sizes.reduce((sum, size) => sum + size, 0);
const isSizes = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((size) => Number.isInteger(size) && size >= 0);

/** Asks a question about the model, which a server that is still starting may not yet answer. */
function retryingQuery(connection: Connection, model: Message, { signal }: ModelContext) {
  const setting = (key: 'retries' | 'backoff'): number =>
    Number(model[key]) >= 0 ? Number(model[key]) : patience[key];
  return async <T>(
    route: string,
    body: Message | undefined,
    field: string,
    is: (value: unknown) => value is T,
  ): Promise<[T, Message]> => {
    for (let attempt = 0; ; attempt++) {
      const limits = [
        signal,
        Number(model.timeout) > 0 &&
          Number(model.timeout) < 2e6 &&
          AbortSignal.timeout(Math.ceil(1000 * Number(model.timeout))),
      ];
      try {
        const reply = await connection.ask(
          route,
          body,
          AbortSignal.any(limits.filter((limit) => !!limit)),
        );
        const value = reply[field];
        if (is(value)) return [value, reply];
        throw new Error(
          `${connection.url}/${route}: no "${field}" in ${excerpt(JSON.stringify(reply))}`,
        );
      } catch (cause) {
        if (cause instanceof RanktrainError) throw cause;
        if (signal?.aborted)
          throw new RanktrainError('no-convergence', 'stopped before the server had answered');
        if (attempt >= setting('retries'))
          throw new RanktrainError('model-failed', (cause as Error).message, { cause });
      }
      await sleep(1000 * Math.min(60, setting('backoff') * 2 ** attempt), 0, { signal }).catch(
        () => undefined,
      );
    }
  };
}

async function connect(
  connection: Connection,
  model: Message,
  context: ModelContext,
): Promise<Model> {
  const { config = {} } = model;
  const { inputs } = context;
  if (!isMessage(config))
    throw refusal('config', `expected settings by name, got ${JSON.stringify(config)}`);
  const query = retryingQuery(connection, model, context);

  const [names, info] = await query('Info', undefined, 'models', Array.isArray);
  if (info.protocolVersion !== protocolVersion)
    throw refusal(
      'url',
      `the server speaks protocol ${JSON.stringify(info.protocolVersion)}, and not 1.0`,
      'unsupported-version',
    );
  const name: unknown = model.name ?? (names.length === 1 ? names[0] : undefined);
  if (!names.includes(name))
    throw refusal(
      'name',
      `expected one of the server's models, ${excerpt(names.join(', '))}, got ${name === undefined ? 'nothing' : JSON.stringify(name)}`,
    );

  // Behind a cluster's balancer each question starts a job, so each is asked once.
  const [inputSizes] = await query('InputSizes', { name, config }, 'inputSizes', isSizes);
  if (total(inputSizes) !== inputs.length)
    throw refusal(
      'url',
      `the server's model takes ${total(inputSizes)} inputs, and the study has ${inputs.length}, counting fixed ones`,
      'shape-mismatch',
    );
  const [outputSizes] = await query('OutputSizes', { name, config }, 'outputSizes', isSizes);
  const { outputs } = model;
  const named =
    Array.isArray(outputs) && outputs.every((output) => typeof output === 'string')
      ? outputs
      : undefined;
  // A name stands for one number, for a whole vector, or for as many numbers as its axis has.
  const lengths = [
    named?.map(() => 1),
    outputSizes,
    named?.map((key) => context.axes?.get(key)?.values?.length ?? 1),
  ].find((sizes) => sizes && sizes.length === named?.length && total(sizes) === total(outputSizes));
  if (outputs !== undefined && (!lengths || new Set(named).size < lengths.length))
    throw refusal(
      'outputs',
      `expected ${total(outputSizes)} different names, or ${outputSizes.length} for whole vectors, got ${JSON.stringify(outputs)}`,
    );

  return {
    async run(x, { signal }) {
      // The protocol has only numbers, so a category is its position.
      const point = inputs.map(
        (input) => context.lawOf?.(input).categories?.indexOf(String(x[input])) ?? x[input],
      );
      const input = inputSizes.map((size) => point.splice(0, size));
      const reply = await connection.ask('Evaluate', { name, input, config }, signal);
      const { output } = reply;
      if (
        !Array.isArray(output) ||
        output.length !== outputSizes.length ||
        !output.every((vector, i) => isVector(vector, outputSizes[i]))
      )
        throw new Error(
          `expected finite outputs of sizes ${outputSizes.join(', ')}, got ${excerpt(JSON.stringify(reply))}`,
        );
      const values = output.flat();
      if (named && lengths) {
        const parts = lengths.map((length) => values.splice(0, length));
        const entries = named.map((key, j) => [key, lengths[j] === 1 ? parts[j][0] : parts[j]]);
        return Object.fromEntries(entries) as Record<string, number>;
      }
      return values.length === 1 ? values[0] : values;
    },
    close: () => connection.close(),
    patience,
  };
}

/** A model on a UM-Bridge server. The study's inputs fill its input vectors in order. */
export const urlModel: ModelKind = {
  settings: ['name', 'config', 'outputs'],
  async open(model, context) {
    const connection = new Connection(model.url);
    try {
      return await connect(connection, model, context);
    } catch (error) {
      connection.close();
      throw error;
    }
  },
};
