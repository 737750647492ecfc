// A curve at the sliders, over the band in which it usually lies.
import { Chart } from './chart.js';
import type { CurveData } from './data.js';
import { element, shape } from './dom.js';

export class CurveView {
  private readonly svg = shape('svg', { role: 'img' });
  readonly root = element(
    'figure',
    {},
    this.svg,
    element(
      'figcaption',
      {},
      'The curve at the sliders. The band holds 90% of the values at each place.',
    ),
  );

  /** @param values - All that the surrogate gave, if there is one. */
  draw({ label, axis, low, high, column }: CurveData, values?: Float64Array): void {
    const xs = axis.values;
    const own = [...(values?.subarray(column, column + xs.length) ?? [])];
    const ys = [...low, ...high, ...own].filter(Number.isFinite);
    const chart = new Chart(
      this.svg,
      { label: axis.name, domain: [xs[0], xs[xs.length - 1]], log: axis.log },
      { label, domain: [Math.min(...ys), Math.max(...ys)] },
    );
    const along = (list: readonly number[]): number[][] => list.map((y, j) => [xs[j], y]);
    chart.draw('area', [...along(low), ...along(high).reverse()], 'pale', 0.6);
    chart.draw('line', along(own), 'accent');
  }
}
