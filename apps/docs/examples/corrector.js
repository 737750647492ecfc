import { cell } from '@observablehq/plot';
import { correctorArray, homogenize, voronoiImage } from '@ranktrain/qtt/homogenization';
import { draw } from './draw.js';

const image = voronoiImage({ shape: [32, 32], sites: 30, fractionB: 0.5 });
const result = homogenize({ image, conductivity: [50, 1] });
console.log(result.status, result.tensor);

const panels = {
  phases: image.data.map((chi) => 0.15 * (chi - 0.5)),
  corrector: correctorArray(result, 0).data,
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
