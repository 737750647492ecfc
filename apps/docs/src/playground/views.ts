import { dot, line, plot, type PlotOptions } from '@observablehq/plot';
import type { Progress } from '@ranktrain/core';
import type { Studied } from './jobs.js';
import { attach } from './panel.js';

const colour = 'var(--vp-c-brand-1)';

const chart = (ariaLabel: string, width: number, options: PlotOptions): Node =>
  plot({ ariaLabel, width, height: 260, marginLeft: 55, grid: true, ...options });

function convergence(history: Progress[], width: number): Node[] {
  const points = history.flatMap(({ evaluations, error }) =>
    error > 0 ? [[evaluations, error]] : [],
  );
  if (points.length === 0) return [];
  return [
    chart('The error against the runs of the model', width, {
      x: { label: 'runs' },
      y: { label: 'error', type: 'log', tickFormat: '.0e', ticks: 4 },
      marks: [line(points, { stroke: colour, marker: true })],
    }),
  ];
}

let addresses: string[] = [];

function downloads({ files }: Studied): Node {
  for (const address of addresses) URL.revokeObjectURL(address);
  addresses = Object.values(files).map((file) => URL.createObjectURL(new Blob([file as BlobPart])));
  const list = document.createElement('p');
  Object.keys(files).forEach((download, k) => {
    const link = { href: addresses[k], download, textContent: download };
    list.append(Object.assign(document.createElement('a'), link));
  });
  return list;
}

function report({ files }: Studied): Node {
  const frame = document.createElement('iframe');
  frame.setAttribute('sandbox', '');
  return Object.assign(frame, { title: 'The report', srcdoc: files['report.html'] });
}

/** Wires up the page's three forms. Returns what ends their workers. */
export function start(): () => void {
  const form = (id: string): HTMLFormElement => document.getElementById(id) as HTMLFormElement;
  const ends = [
    attach(form('study'), 'study', {
      progress: convergence,
      result: (result, history, width) => [
        ...convergence(history, width),
        downloads(result),
        report(result),
      ],
    }),
    attach(form('layer'), 'layer', {
      result: ({ curve }, _, width) => [
        chart('The solution near the right end', width, {
          x: { label: 'distance from the right end', reverse: true, tickFormat: '.2~g', ticks: 4 },
          y: { label: 'u' },
          marks: [line(curve, { stroke: colour })],
        }),
      ],
    }),
    attach(form('density'), 'density', {
      result({ points }, _, width) {
        const pairs = Array.from({ length: points.length / 2 }, (_, p) => [
          points[2 * p],
          points[2 * p + 1],
        ]);
        const marks = [dot(pairs, { r: 1.5, fill: colour, opacity: 0.5 })];
        return [
          chart('The samples', width, { height: 360, x: { label: 'x' }, y: { label: 'y' }, marks }),
        ];
      },
    }),
  ];
  return () => ends.forEach((end) => end());
}
