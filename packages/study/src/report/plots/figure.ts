import { type Plot, plot, type PlotOptions, type ScaleOptions } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Scale, Scales } from '../client/scales.js';
import { Markup, markup } from '../html.js';
import { formatValue } from '../words/numbers.js';
import { roundTicks } from './ticks.js';

/** The reports' colours, which stay apart for colour-blind readers. The style gives each a light and a dark value. */
export const colours = {
  main: 'var(--main)',
  pale: 'var(--pale)',
  accent: 'var(--accent)',
  guide: 'var(--guide)',
  paper: 'var(--paper)',
};

/** For several inputs in one plot. They stay apart for colour-blind readers, on light and on dark. */
export const palette = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

/** A plot over the key to its {@link palette}. */
export const keyed = (own: Markup, names: readonly string[]): Markup =>
  markup`<div>${own}<p class="note">${names.map(
    (name, i) =>
      markup`<span class="key"><b style="color:${palette[i]}">━</b> ${shorten(name)}</span> `,
  )}</p></div>`;

/** A plot's width in its own units, in which text is 12 high. A phone shows it at nine tenths of that. */
export const plotWidth = 400;

/** Of the size at which a plot is drawn, so that its labels are 9 to 15 pixels high. */
const [leastScale, mostScale] = [0.75, 1.25];

/** A name short enough for an axis. */
export const shorten = (name: string, most = 28): string =>
  name.length > most ? `${name.slice(0, most - 1)}…` : name;

/**
 * An axis whose ticks differ visibly, however narrow its range is beside its values.
 *
 * @param length - In the plot's units.
 */
export function axis(
  label: string | null,
  low: number,
  high: number,
  length = 0.7 * plotWidth,
): ScaleOptions {
  const spread = high - low || Math.abs(high) || 1;
  return {
    label: label && shorten(label),
    domain: [low, high],
    ticks: roundTicks(low, high, length),
    tickFormat: (value: number) => formatValue(value, spread),
  };
}

/** The left margin that the ticks of a vertical axis need. */
export const marginFor = (low: number, high: number): number =>
  20 + 6.5 * Math.max(...[low, high].map((value) => formatValue(value, high - low).length));

/** What the page's script needs to read an axis. */
function scaleOf(svg: Plot, name: 'x' | 'y', options?: ScaleOptions | null): Scale | undefined {
  const scale = svg.scale(name);
  if (!scale || options?.axis === null) return undefined;
  const [domain, label] = [[...(scale.domain ?? [])] as number[], options?.label ?? ''];
  if (scale.type !== 'band' && scale.type !== 'point') {
    const range = [...(scale.range ?? [])] as number[];
    return { label, domain, range, log: scale.type === 'log', clamp: scale.clamp };
  }
  const format = typeof options?.tickFormat === 'function' ? options.tickFormat : String;
  return {
    label,
    domain: [],
    range: domain.map((value) => (scale.apply(value) as number) + (scale.bandwidth ?? 0) / 2),
    names: domain.map((value, i) => String(format(value, i))),
  };
}

const geometry = [
  'x',
  'y',
  'x1',
  'x2',
  'y1',
  'y2',
  'cx',
  'cy',
  'width',
  'height',
  'd',
  'transform',
];

/** Drops the digits past a hundredth of a unit, which are half of a plot's bytes. */
function roundGeometry(svg: Element): void {
  for (const part of svg.querySelectorAll('*'))
    for (const name of geometry) {
      const value = part.getAttribute(name);
      if (value)
        part.setAttribute(
          name,
          value.replace(/\d+\.\d{3,}(?:e-\d+)?/g, (x) => String(Number(Number(x).toFixed(2)))),
        );
    }
}

/** A plot as inline SVG, above its caption. */
export function figure(caption: string, options: PlotOptions): Markup {
  const { document } = parseHTML('<html></html>');
  const { width = plotWidth } = options;
  const svg = plot({
    document,
    width,
    height: 240,
    marginTop: 26,
    marginRight: 28,
    marginBottom: 40,
    ...options,
  });
  const scales: Scales = { x: scaleOf(svg, 'x', options.x), y: scaleOf(svg, 'y', options.y) };
  svg.querySelector('style')?.remove();
  roundGeometry(svg);
  svg.setAttribute(
    'data-scales',
    JSON.stringify(scales).replaceAll('<', '\\u003c').replaceAll('&', '\\u0026'),
  );
  svg.setAttribute(
    'style',
    `min-width:${Math.ceil(leastScale * width)}px;max-width:${mostScale * width}px`,
  );
  svg.setAttribute('role', 'img');
  return markup`<figure>${new Markup(svg.outerHTML)}<figcaption>${caption}</figcaption></figure>`;
}
