// A journal is lines of JSON: a header, and then one line for each run. It is only ever appended to.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { RanktrainError } from '@ranktrain/core';
import { isRecord } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { fileError } from '../files.js';

/** The name of the journal in use. Those of other models are `journal-1.jsonl` and so on. */
export const journalName = 'journal.jsonl';

/** Whose runs a journal holds. */
export interface Header {
  readonly inputs: readonly string[];
  readonly model: unknown;
  /** The SHA-256 of each file that the model depends on. */
  readonly files: Readonly<Record<string, string>>;
}

/** One finished run. */
export interface Entry {
  readonly x: number[];
  readonly y: ModelOutputs;
}

export const headerLine = (header: Header): string =>
  `${JSON.stringify({ format: 'journal', version: 1, ...header })}\n`;

export const entryLine = (point: ArrayLike<number>, y: ModelOutputs): string =>
  `${JSON.stringify({ x: Array.from(point), y })}\n`;

/** The lines of a file as objects. One that is torn or damaged comes as an empty object. */
async function* objectsIn(path: string): AsyncGenerator<Record<string, unknown>> {
  const input = createReadStream(path);
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      let value: unknown;
      try {
        value = JSON.parse(line.trim());
      } catch {
        value = {};
      }
      yield isRecord(value) ? value : {};
    }
  } catch (cause) {
    throw fileError(path, cause);
  } finally {
    input.destroy();
  }
}

/** A journal's header, or nothing if it has none that can be read. */
export async function readHeader(path: string): Promise<Header | undefined> {
  for await (const { format, version, inputs, model, files } of objectsIn(path)) {
    if (format === 'journal' && version !== 1) {
      const message = `${path}: a journal of version ${JSON.stringify(version)}; this ranktrain reads version 1`;
      throw new RanktrainError('unsupported-version', message);
    }
    const whole = format === 'journal' && Array.isArray(inputs) && isRecord(files);
    return whole ? ({ inputs, model, files } as Header) : undefined;
  }
  return undefined;
}

/** A journal's whole runs, in the order in which they finished. */
export async function* readEntries(path: string, inputs: number): AsyncGenerator<Entry> {
  for await (const { x, y } of objectsIn(path)) {
    const whole = Array.isArray(x) && x.length === inputs && x.every(Number.isFinite);
    if (whole && y !== undefined && y !== null) yield { x: x as number[], y: y as ModelOutputs };
  }
}
