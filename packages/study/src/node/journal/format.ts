// A journal is lines of JSON: a header, and then one line for each run. It is only ever appended to.
// Only a successful run has `y`, and a reader passes over any line that it does not know.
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

/** Where a study began. */
export interface Mark {
  /** Its fingerprint. */
  readonly study: string;
  /** The version of V8, on which the last bits of a design depend. */
  readonly engine: string;
}

/** A successful run, a failed one, one that was asked for, a mark, or the end of all failures above. */
export type Line =
  | { readonly x: number[]; readonly y: ModelOutputs }
  | { readonly x: number[]; readonly failed: string }
  | { readonly x: number[]; readonly id: number }
  | Mark
  | { readonly retry: true };

export const headerLine = (header: Header): string =>
  `${JSON.stringify({ format: 'journal', version: 1, ...header })}\n`;

export const lineText = (line: Line): string => `${JSON.stringify(line)}\n`;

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

/** A journal's whole lines below its header. */
export async function* readLines(path: string, inputs: number): AsyncGenerator<Line> {
  for await (const { x: given, y, failed, id, study, engine, retry } of objectsIn(path)) {
    if (typeof study === 'string') yield { study, engine: String(engine) };
    else if (retry === true) yield { retry };
    else if (Array.isArray(given) && given.length === inputs && given.every(Number.isFinite)) {
      const x = given as number[];
      if (y !== undefined && y !== null) yield { x, y: y as ModelOutputs };
      else if (typeof failed === 'string') yield { x, failed };
      else if (Number.isSafeInteger(id)) yield { x, id: id as number };
    }
  }
}
