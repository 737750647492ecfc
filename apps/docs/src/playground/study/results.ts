// What a study's form shows under its buttons.
import { line } from '@observablehq/plot';
import type { Progress } from '@ranktrain/core';
import { chart, colour } from '../chart.js';
import type { Studied } from './jobs.js';

export function convergence(history: readonly Progress[], width: number): Node[] {
  const points = history.flatMap(({ evaluations, error }) =>
    error > 0 && error < Infinity && evaluations !== undefined ? [[evaluations, error]] : [],
  );
  if (points.length === 0) return [];
  return [
    chart('The error against the runs of the model', width, {
      height: 180,
      x: { label: 'runs' },
      y: { label: 'error', type: 'log', tickFormat: '.0e', ticks: 4 },
      marks: [line(points, { stroke: colour, marker: true })],
    }),
  ];
}

/** Milliseconds after which a download has surely read its bytes. */
const downloadTime = 60_000;

export function save(download: string, content: string | Uint8Array): void {
  const href = URL.createObjectURL(new Blob([content as BlobPart]));
  Object.assign(document.createElement('a'), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), downloadTime);
}

/** A button for each file, and the report. */
export function results({ files }: Studied): Node[] {
  const list = document.createElement('p');
  for (const [name, content] of Object.entries(files)) {
    const button = { type: 'button', textContent: `↓ ${name}`, onclick: () => save(name, content) };
    list.append(Object.assign(document.createElement('button'), button));
  }
  const frame = document.createElement('iframe');
  // The report's script runs in an origin of its own, from which the page's storage is out of reach.
  frame.setAttribute('sandbox', 'allow-scripts allow-downloads');
  return [list, Object.assign(frame, { title: 'The report', srcdoc: files['report.html'] })];
}
