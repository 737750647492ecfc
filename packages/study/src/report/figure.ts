import { plot, type PlotOptions, type ScaleOptions } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { Markup, markup } from './html.js';
import { formatValue } from './numbers.js';

/** The reports' colours, which stay apart for colour-blind readers. */
export const colours = { main: '#2563a8', pale: '#a9c7e8', accent: '#c2570c', guide: '#8a94a3' };

/** A name short enough for an axis. */
export const shorten = (name: string, most = 28): string =>
  name.length > most ? `${name.slice(0, most - 1)}…` : name;

/** An axis whose ticks differ visibly, however narrow its range is beside its values. */
export function axis(label: string | null, low: number, high: number): ScaleOptions {
  const spread = high - low || Math.abs(high) || 1;
  const ticks = Math.max(Math.abs(low), Math.abs(high)) > 1e4 * spread ? 3 : 5;
  return {
    label: label && shorten(label),
    domain: [low, high],
    ticks,
    tickFormat: (value: number) => formatValue(value, spread),
  };
}

/** The left margin that the ticks of a vertical axis need. */
export const marginFor = (low: number, high: number): number =>
  20 + 6.5 * Math.max(...[low, high].map((value) => formatValue(value, high - low).length));

/** A plot as inline SVG, above its caption. */
export function figure(caption: string, options: PlotOptions): Markup {
  const { document } = parseHTML('<html></html>');
  const svg = plot({
    document,
    width: 460,
    height: 270,
    marginTop: 26,
    marginRight: 28,
    marginBottom: 40,
    style: { fontSize: '12px' },
    ...options,
  });
  return markup`<figure>${new Markup(svg.outerHTML)}<figcaption>${caption}</figcaption></figure>`;
}
