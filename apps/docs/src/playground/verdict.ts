import type { Controls, Status } from '@ranktrain/core';

/** How a job is watched and stopped. */
export type Steering = Pick<Controls, 'signal' | 'onProgress'>;

/** What a computation gives: a status, and a line or more about it. */
export interface Verdict {
  readonly status: Status;
  readonly summary: string;
  readonly warnings: string[];
}
