import type { Progress } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';
import { faultRange } from '@ranktrain/study/internal';
import { type JobName, jobs } from './jobs.js';

/** From the page: a job with its argument, or a request to stop. */
export type Order = { id: number; name: JobName; argument: object } | 'stop';

export interface Fault {
  readonly message: string;
  /** The part of a study's text that is at fault. */
  readonly range?: [from: number, to: number];
}

/** To the page. */
export type News = { id: number } & (
  { progress: Progress } | { result: unknown } | { fault: Fault }
);

const tell = (news: News): void => postMessage(news);
let controller = new AbortController();

async function obey(order: Order): Promise<void> {
  if (order === 'stop') {
    controller.abort();
    controller = new AbortController();
    return;
  }
  const { id, name, argument } = order;
  const onProgress = (progress: Progress): void => tell({ id, progress });
  try {
    const steering = { signal: controller.signal, onProgress };
    tell({ id, result: await jobs[name](argument as never, steering) });
  } catch (error) {
    const range = 'text' in argument ? faultRange(error, String(argument.text)) : undefined;
    tell({ id, fault: { message: messageOf(error), range } });
  }
}

addEventListener('message', ({ data }: MessageEvent<Order>) => void obey(data));
