import { closeSync, fdatasyncSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { RanktrainError } from '@ranktrain/core';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { ModelIdentity, RunLog } from '../../models/journal.js';
import { fileError, isScript } from '../files.js';
import { JournalContents } from './contents.js';
import { type Header, headerLine, type Line, lineText, type Mark, readLines } from './format.js';
import type { FileWatch } from './watch.js';

/** The system has each run at once, which a kill cannot undo. The disk itself is waited for at most this share of the time. */
const syncShare = 0.1;

/** The runs of one model, in one file. */
export class FileLog implements RunLog {
  private readonly contents = new JournalContents();
  /** A mark waits for the first line after it, as the header must wait for the first run. */
  private unwritten: Mark | undefined;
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
    for await (const line of readLines(this.path, this.identity.inputs.length))
      this.contents.add(line);
  }

  get counts(): { successes: number; failures: number } {
    return { successes: this.contents.points.length, failures: this.contents.failures.size };
  }

  recall(point: Float64Array): ModelOutputs | undefined {
    return this.contents.outputs.get(this.contents.find(point));
  }

  record(point: Float64Array, y: ModelOutputs): void {
    this.append([{ x: Array.from(point), y }]);
  }

  earlier(study: string): Float64Array[] {
    const { contents } = this;
    // Another engine would choose other points, so there the runs serve better as earlier ones.
    const mark = { study, engine: process.versions.v8.split('.', 2).join('.') };
    if (contents.mark?.study !== study || contents.mark.engine !== mark.engine) {
      if (contents.points.length > 0) this.append([mark]);
      else contents.add((this.unwritten = mark));
    }
    return contents.points.slice(0, contents.beforeMark).map((x) => x.slice());
  }

  recallFailure(point: Float64Array): string | undefined {
    return this.contents.failures.get(this.contents.find(point));
  }

  recordFailure(point: Float64Array, failed: string): void {
    this.append([{ x: Array.from(point), failed }]);
  }

  forgetFailures(): void {
    if (this.contents.failures.size > 0) this.append([{ retry: true }]);
  }

  recordRequests(points: readonly Float64Array[]): number[] {
    const { contents } = this;
    const idOf = (point: Float64Array): number | undefined =>
      contents.ids.get(contents.find(point));
    const fresh = points.filter((point) => idOf(point) === undefined);
    if (fresh.length > 0)
      this.append(fresh.map((x, p) => ({ x: Array.from(x), id: contents.lastId + 1 + p })));
    return points.map(idOf) as number[];
  }

  recallRequest(id: number): Float64Array | undefined {
    const point = this.contents.requests.get(id);
    return point && Float64Array.from(point);
  }

  private append(lines: readonly Line[]): void {
    try {
      this.file ??= openSync(this.path, 'a+');
      const lead = this.torn ? this.lead(this.file) : '';
      const [changed] = this.watch.changed() as (string | undefined)[];
      if (changed !== undefined) {
        const message = `${changed} changed while the study ran, and runs of two models must not mix`;
        throw new RanktrainError('file-system', message);
      }
      this.torn = true;
      const mark = this.unwritten ? lineText(this.unwritten) : '';
      writeFileSync(this.file, lead + mark + lines.map(lineText).join(''));
      [this.torn, this.unwritten] = [false, undefined];
      // The driver caches this session's outputs, which may be millions.
      for (const line of lines) if (!('y' in line)) this.contents.add(line);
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
    for (const path of this.watch.changed().filter((name) => !isScript(name)))
      this.watch.digests.delete(path);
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
