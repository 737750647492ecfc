import type { Progress } from '@ranktrain/core';
import { type JobName, jobs, type Verdict } from './jobs.js';

/** From the page: a job with its form's fields, or a request to stop. */
export type Order = { name: JobName; fields: Record<string, string> } | 'stop';

/** To the page. */
export type News = { progress: Progress } | { result: Verdict } | { fault: string };

const tell = (news: News): void => postMessage(news);
let controller = new AbortController();

async function obey(order: Order): Promise<void> {
  if (order === 'stop') {
    controller.abort();
    return;
  }
  controller = new AbortController();
  const { signal } = controller;
  const onProgress = (progress: Progress): void => tell({ progress });
  try {
    tell({ result: await jobs[order.name](order.fields, { signal, onProgress }) });
  } catch (error) {
    tell({ fault: error instanceof Error ? error.message : String(error) });
  }
}

addEventListener('message', ({ data }: MessageEvent<Order>) => void obey(data));
