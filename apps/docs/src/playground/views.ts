import { dot, line } from '@observablehq/plot';
import { chart, colour } from './chart.js';
import { attach } from './panel.js';
import { attachStudy } from './study/panel.js';

/** Wires up the page's three forms. Returns what ends their workers. */
export function start(): () => void {
  const form = (id: string): HTMLFormElement => document.getElementById(id) as HTMLFormElement;
  const ends = [
    attachStudy(form('study')),
    attach(form('layer'), 'layer', ({ curve }, width) =>
      chart('The solution near the right end', width, {
        x: { label: 'distance from the right end', reverse: true, tickFormat: '.2~g', ticks: 4 },
        y: { label: 'u' },
        marks: [line(curve, { stroke: colour })],
      }),
    ),
    attach(form('density'), 'density', ({ points }, width) => {
      const pairs = Array.from({ length: points.length / 2 }, (_, p) => [
        points[2 * p],
        points[2 * p + 1],
      ]);
      const marks = [dot(pairs, { r: 1.5, fill: colour, opacity: 0.5 })];
      return chart('The samples', width, {
        height: 360,
        x: { label: 'x' },
        y: { label: 'y' },
        marks,
      });
    }),
  ];
  return () => ends.forEach((end) => end());
}
