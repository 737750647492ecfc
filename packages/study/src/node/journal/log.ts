import { PointTable } from '@ranktrain/blackbox/internal';
import { closeSync, fdatasyncSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { RanktrainError } from '@ranktrain/core';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { ModelIdentity, RunLog } from '../../models/journal.js';
import { fileError } from '../files.js';
import { entryLine, type Header, headerLine, readEntries } from './format.js';
import type { FileWatch } from './watch.js';

/** The system has each run at once, which a kill cannot undo. The disk itself is waited for at most this share of the time. */
const syncShare = 0.1;

/** A file that a run may well write to, as opposed to a program. */
const mayBeOutput = (path: string): boolean =>
  !/\.([cm]?[jt]s|py|sh|jl|[mRr]|rb|pl|lua|exe|jar)$/.test(path);

/** The runs of one model, in one file. */
export class FileLog implements RunLog {
  /** The number of runs from earlier sessions. */
  loaded = 0;
  private readonly table = new PointTable();
  private readonly outputs: ModelOutputs[] = [];
  private readonly path: string;
  private readonly identity: ModelIdentity;
  private readonly watch: FileWatch;
  private file: number | undefined;
  /** Whether the file may end within a line. */
  private torn = true;
  private nextSync = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(path: string, identity: ModelIdentity, watch: FileWatch) {
    [this.path, this.identity, this.watch] = [path, identity, watch];
  }

  /** Reads the runs that the file already holds under `header`. */
  async load({ files }: Header): Promise<void> {
    for (const path of this.watch.digests.keys())
      if (!Object.hasOwn(files, path)) this.watch.digests.delete(path);
    for await (const { x, y } of readEntries(this.path, this.identity.inputs.length))
      this.outputs[this.table.identify(wordsOf(x), 2 * x.length)[0]] = y;
    this.loaded = this.table.size;
  }

  recall(point: Float64Array): ModelOutputs | undefined {
    if (this.loaded === 0) return undefined;
    const number = this.table.find(wordsOf(point));
    return number === undefined ? undefined : this.outputs[number];
  }

  record(point: Float64Array, outputs: ModelOutputs): void {
    try {
      this.file ??= openSync(this.path, 'a+');
      const lead = this.torn ? this.lead(this.file) : '';
      const [changed] = this.watch.changed() as (string | undefined)[];
      if (changed !== undefined) {
        const message = `${changed} changed while the study ran, and runs of two models must not mix`;
        throw new RanktrainError('file-system', message);
      }
      this.torn = true;
      writeFileSync(this.file, lead + entryLine(point, outputs));
      this.torn = false;
      const wait = this.nextSync - performance.now();
      if (wait <= 0) this.sync();
      else this.timer ??= setTimeout(() => this.syncLater(), wait);
    } catch (cause) {
      throw fileError(this.path, cause);
    }
  }

  close(): void {
    if (this.file === undefined) return;
    this.syncLater();
    closeSync(this.file);
    this.file = undefined;
  }

  /** What must come before the next line: the header, or the end of a torn line. */
  private lead(file: number): string {
    const { size } = fstatSync(file);
    if (size > 0) {
      const last = new Uint8Array(1);
      readSync(file, last, 0, 1, size - 1);
      return last[0] === 10 ? '' : '\n';
    }
    // A file that the first run changed, such as a log among the arguments, is no part of the model.
    for (const path of this.watch.changed().filter(mayBeOutput)) this.watch.digests.delete(path);
    const { inputs, model } = this.identity;
    return headerLine({ inputs, model, files: Object.fromEntries(this.watch.digests) });
  }

  private sync(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const start = performance.now();
    fdatasyncSync(this.file as number);
    this.nextSync = start + Math.min(1000, (performance.now() - start) / syncShare);
  }

  /** With no run to blame, a failure is left for the next record to meet. */
  private syncLater(): void {
    try {
      this.sync();
    } catch {
      this.nextSync = 0;
    }
  }
}

/** Adding zero makes −0 the same point as 0. */
function wordsOf(point: ArrayLike<number>): Int32Array {
  return new Int32Array(Float64Array.from(point, (x) => x + 0).buffer);
}
