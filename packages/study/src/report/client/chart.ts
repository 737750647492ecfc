// The little drawing that the script needs. The library that drew the other plots would be most of the page.
import { formatValue } from '../words/numbers.js';
import { digitWidth, multiples, roundTicks } from '../plots/ticks.js';
import { shape } from './dom.js';
import { placeOf, type Scale } from './scales.js';

const [width, height] = [400, 230];
const [top, right, bottom] = [26, 28, 40];

export type Axis = Pick<Scale, 'label' | 'domain' | 'log'>;

/** The length of an axis whose other has the widest labels. */
const leastLength = 270;

function ticksOf({ domain: [low, high], log }: Axis): number[] {
  if (!log) return roundTicks(low, high, leastLength);
  const [from, to] = [Math.log10(low), Math.log10(high)];
  return multiples(from, to, Math.ceil((to - from) / 4)).map((power) => 10 ** power);
}

const labelsOf = (axis: Axis): [number, string][] =>
  ticksOf(axis).map((x) => [x, formatValue(x, axis.log ? x : axis.domain[1] - axis.domain[0])]);

/** A domain with some width, even for a constant. */
const widened = ({ domain: [low, high], ...axis }: Axis): Axis => {
  const pad = high - low > 1e-12 * Math.abs(low) ? 0 : Math.abs(low) / 10 || 1;
  return { ...axis, domain: [low - pad, high + pad] };
};

export class Chart {
  readonly x: Scale;
  readonly y: Scale;
  private readonly svg: SVGElement;

  /** Clears a picture, and draws its axes. */
  constructor(svg: SVGElement, across: Axis, up: Axis) {
    const [xs, ys] = [widened(across), widened(up)];
    const left = 16 + digitWidth * Math.max(3, ...labelsOf(ys).map(([, text]) => text.length));
    this.x = { ...xs, range: [left, width - right] };
    this.y = { ...ys, range: [height - bottom, top] };
    this.svg = svg;
    svg.setAttribute('viewBox', `0 0 ${width} ${height}`);
    svg.dataset.scales = JSON.stringify({ x: this.x, y: this.y });
    const text = (content: string, x: number, y: number, anchor: string): SVGElement =>
      shape('text', { x, y, fill: 'currentColor', 'text-anchor': anchor }, content);
    const grid = (d: string): SVGElement => shape('path', { d, stroke: 'var(--rule)' });
    svg.replaceChildren(
      ...labelsOf(ys).flatMap(([value, own]) => {
        const y = placeOf(this.y, value);
        return [grid(`M${left},${y}H${width - right}`), text(own, left - 6, y + 4, 'end')];
      }),
      ...labelsOf(xs).flatMap(([value, own]) => {
        const x = placeOf(this.x, value);
        return [grid(`M${x},${top}V${height - bottom}`), text(own, x, height - 24, 'middle')];
      }),
      text(`↑ ${up.label}`, 0, 12, 'start'),
      text(`${across.label} →`, width, height - 4, 'end'),
    );
  }

  /** A line through some points, or the area within them. */
  draw(mark: 'line' | 'area', points: readonly number[][], colour: string, opacity = 1): void {
    const path = points
      .filter((point) => point.every(Number.isFinite))
      .map(([x, y]) => `${placeOf(this.x, x).toFixed(2)},${placeOf(this.y, y).toFixed(2)}`);
    const paint = `var(--${colour})`;
    const look =
      mark === 'line' ? { fill: 'none', stroke: paint } : { fill: paint, stroke: 'none' };
    const d = path.length > 0 ? `M${path.join('L')}` : '';
    this.svg.append(
      shape('g', { 'aria-label': mark, 'stroke-width': 2, opacity, ...look }, shape('path', { d })),
    );
  }

  /** A vertical line, if its place is in view. */
  rule(x: number, colour: string): void {
    if (x >= this.x.domain[0] && x <= this.x.domain[1])
      this.draw(
        'line',
        this.y.domain.map((y) => [x, y]),
        colour,
      );
  }
}
