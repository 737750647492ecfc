import { dot, line, plot, ruleY, text } from '@observablehq/plot';
import { parseHTML } from 'linkedom';

/** One model's studies, and the runs that the rival needs to reach 1e-5. */
export interface Curve {
  readonly name: string;
  readonly points: { tolerance: number; runs: number; error: number }[];
  readonly rival: number;
}

const colours = ['#2563a8', '#c2570c', '#3b7d3b'];

/** Index error against runs, as an SVG file. */
export function runsPlot(curves: Curve[]): string {
  const svg = plot({
    document: parseHTML('<html></html>').document,
    width: 640,
    height: 360,
    marginLeft: 56,
    marginTop: 30,
    marginBottom: 40,
    style: { fontSize: '12px', background: 'white', color: 'black' },
    x: {
      type: 'log',
      label: 'model runs (rings: sparse chaos)',
      domain: [40, 2400],
      ticks: [50, 100, 200, 500, 1000, 2000],
      tickFormat: String,
    },
    y: {
      type: 'log',
      label: 'largest error of a Sobol index',
      grid: true,
      ticks: 5,
      tickFormat: (y: number) => y.toExponential(0),
    },
    marks: [
      ruleY([1e-5], { strokeDasharray: '4 3' }),
      ...curves.flatMap(({ name, points, rival }, i) => [
        line(points, { x: 'runs', y: 'error', stroke: colours[i], marker: 'circle' }),
        dot([[rival, 1e-5]], { stroke: colours[i], r: 6, strokeWidth: 2 }),
        text([[rival, 1e-5]], {
          text: () => name,
          fill: colours[i],
          dy: 16,
          dx: 8,
          textAnchor: 'start',
        }),
      ]),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return svg.outerHTML.replace(/(\d\.\d)\d+/g, '$1');
}
