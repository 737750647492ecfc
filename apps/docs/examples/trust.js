import { entrywiseCondition, exactCondition, vandermondeStructure } from '@ranktrain/sce';
import { dot } from '@observablehq/plot';
import { curve, draw, orange } from './draw.js';

// The coefficients of the polynomial that interpolates exp at 15 points.
const nodes = Array.from({ length: 15 }, (_, j) => (j + 1) / 15);
const b = { shape: [15], data: Float64Array.from(nodes, Math.exp) };
const system = { structure: vandermondeStructure(nodes, 'dual'), b };

const { condition, confidence } = entrywiseCondition(system, { samples: 3 });
console.log(condition.data[0], condition.data[10]); // about 3e4 and 3e11
console.log(confidence); // { factor: 10, probability: 0.999… }

const exact = exactCondition(system, [...nodes.keys()]);
draw('trust', {
  x: { label: 'entry of x' },
  y: { type: 'log', label: 'condition', tickFormat: '.0e', ticks: 4 },
  marks: [curve([...exact.entries()]), dot([...condition.data.entries()], { fill: orange })],
});
