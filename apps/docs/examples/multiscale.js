// The examples of the four pages on multiscale methods. Run it to draw their pictures again.
import { writeFileSync } from 'node:fs';
import { cell, line, plot } from '@observablehq/plot';
import { correctorArray, homogenize, voronoiImage } from '@ranktrain/qtt/homogenization';
import * as periodic from '@ranktrain/qtt/quasi-periodic';
import { solveLayers, valueAt } from '@ranktrain/qtt/singular-perturbation';
import { createPatchSpace, profile, solveFlow } from '@ranktrain/qtt/tetrafem';
import { parseHTML } from 'linkedom';

function draw(name, options) {
  const { document } = parseHTML('<html></html>');
  const svg = plot({
    document,
    width: 560,
    height: 280,
    marginLeft: 55,
    style: { background: 'white', color: 'black' },
    ...options,
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  writeFileSync(new URL(`../public/${name}.svg`, import.meta.url), svg.outerHTML);
}
const steps = (count) => Array.from({ length: count + 1 }, (_, k) => k / count);
const curve = (points, stroke = '#2563a8') => line(points, { stroke, strokeWidth: 2 });

const u = solveLayers(
  { delta: 1e-12, c: (x) => 1 + x, f: Math.cos, right: 1 },
  { tolerance: 1e-12 },
);
console.log(valueAt(u, { fromRight: 1e-12 }), u.parameters);
const distances = steps(120).map((t) => 10 ** (-15 * t));
draw('layer', {
  x: { type: 'log', label: 'distance from the right end', tickFormat: '.0e', ticks: 6 },
  y: { label: 'u' },
  marks: [curve(distances.map((d) => [d, valueAt(u, { fromRight: d })]))],
});

const a = ([x]) => (1 + x) * (2 + Math.sin(2048 * Math.PI * x));
const problem = { size: [1], a, a0: ([x]) => 1 + x, f: 1, ratioBounds: [1, 3] };
const { enclosures, bounds, elements } = periodic.solveQuasiPeriodic(problem, {
  accuracy: 0.01,
  method: 'fixed-point',
});
console.log(bounds, elements);
const bound = (key) => enclosures.flatMap((found, k) => (found[key] > 0 ? [[k, found[key]]] : []));
draw('enclosure', {
  x: { label: 'iterate' },
  y: { type: 'log', label: 'upper and lower bound', tickFormat: '.0e', ticks: 4 },
  marks: [curve(bound('upper')), curve(bound('lower'), '#c2570c')],
});

const image = voronoiImage({ shape: [32, 32], sites: 30, fractionB: 0.5 });
const material = homogenize({ image, conductivity: [50, 1] });
console.log(material.tensor);
const panels = {
  phases: image.data.map((chi) => 0.15 * (chi - 0.5)),
  corrector: correctorArray(material, 0).data,
};
const pixels = Object.entries(panels).flatMap(([panel, data]) =>
  Array.from(data, (value, at) => ({ panel, value, x: at % 32, y: at >> 5 })),
);
draw('corrector', {
  marginLeft: 0,
  padding: 0,
  axis: null,
  fx: { axis: 'top', label: null, padding: 0.05, domain: Object.keys(panels) },
  color: { scheme: 'BuRd', pivot: 0 },
  marks: [cell(pixels, { fx: 'panel', x: 'x', y: 'y', fill: 'value' })],
});

const space = createPatchSpace(
  [
    {
      corners: [
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
      ],
      west: { inlet: { speed: 1 }, concentration: (x, y) => y },
    },
    {
      corners: [
        [1, 0],
        [3, 2],
        [2, 2],
        [1, 1],
      ],
      south: { centre: [1, 2] },
      north: { centre: [1, 2] },
      east: { outlet: true },
    },
  ],
  { bits: 3 },
);
const flow = solveFlow({ space, viscosity: 0.05, diffusivity: 0.05, to: 6 }, { tolerance: 1e-4 });
console.log(flow.status, flow.mixing, flow.warnings);
const across = (field) =>
  profile(space, field, [2, 2], [3, 2], 8).map((value, k) => [2 + k / 7, value]);
draw('bend', {
  x: { label: 'x across the outlet' },
  y: { label: 'speed (blue) and concentration (orange)' },
  marks: [curve(across(flow.velocity[1])), curve(across(flow.concentration), '#c2570c')],
});
