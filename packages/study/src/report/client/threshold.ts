// The chance that an output exceeds a threshold, which the reader drags or types.
import { type Chance, chancesOf } from '../chance.js';
import { formatOddsInterval, formatOddsWithin } from '../words/numbers.js';
import { Chart } from './chart.js';
import type { OutputData } from './data.js';
import { element, forField, pointIn, shape } from './dom.js';
import { roundedWithin, valueAt } from './scales.js';

/** A bound that is this wide beside its probability is all that the runs establish. */
const looseFactor = 2;

/** @param best - Whether the study itself could say no more. */
function inWords({ probability, interval }: Chance, best: boolean): string {
  const rare = Math.min(probability, 1 - probability);
  const open = interval[0] <= 0 || interval[1] >= 1;
  return !best && open && interval[1] - interval[0] > looseFactor * rare
    ? `${formatOddsInterval(interval)}. For a closer figure, give the study this under "thresholds" or "events".`
    : `${formatOddsWithin(probability, interval)}.`;
}

export class ThresholdView {
  readonly root: HTMLElement;
  private readonly svg = shape('svg', { role: 'img' }) as SVGSVGElement;
  private readonly field = element('input', { type: 'number', step: 'any' });
  private readonly answer = element('output');
  private output: OutputData;
  private chart: Chart | undefined;
  private marked = NaN;

  constructor(output: OutputData) {
    this.output = output;
    const caption = element(
      'figcaption',
      {},
      'The chance of exceeding each value, with its 95% band. Drag the orange threshold. A grey line marks the value at the sliders.',
    );
    this.root = element(
      'div',
      {},
      element('figure', { className: 'drag' }, this.svg, caption),
      element(
        'p',
        {},
        element('label', {}, 'The chance of exceeding ', this.field),
        ' is ',
        this.answer,
      ),
    );
    this.field.oninput = () => this.draw();
    this.svg.onpointerdown = (event) => {
      this.svg.setPointerCapture(event.pointerId);
      this.drag(event);
    };
    this.svg.onpointermove = (event) => {
      if (this.svg.hasPointerCapture(event.pointerId)) this.drag(event);
    };
    this.show(output);
  }

  show(output: OutputData): void {
    this.output = output;
    this.field.value = forField(output.start);
    this.draw();
  }

  /** Marks the output's value at the sliders. */
  mark(value: number): void {
    this.marked = value;
    this.draw();
  }

  private drag(event: PointerEvent): void {
    const { x } = this.chart as Chart;
    const [low, high] = x.domain;
    const value = Math.min(high, Math.max(low, valueAt(x, pointIn(this.svg, event).x)));
    this.field.value = forField(roundedWithin(value, high - low));
    this.draw();
  }

  private draw(): void {
    const { label, distribution, thresholds } = this.output;
    const { values, steps } = distribution;
    const [low, high] = [values[0], values[values.length - 1]];
    const chanceAbove = chancesOf(distribution);
    const pad = steps ? (high - low) / 20 : 0;
    const chart = new Chart(
      this.svg,
      { label, domain: [low - pad, high + pad] },
      { label: 'chance of exceeding', domain: [0, 1] },
    );
    const rows = values.flatMap((x, i) => [
      ...(steps ? [{ x, ...chanceAbove(i > 0 ? values[i - 1] : -Infinity) }] : []),
      { x, ...chanceAbove(x) },
    ]);
    const edge = (end: number): number[][] => rows.map(({ x, interval }) => [x, interval[end]]);
    chart.draw('area', [...edge(0), ...edge(1).reverse()], 'pale');
    chart.draw(
      'line',
      rows.map(({ x, probability }) => [x, probability]),
      'main',
    );
    const t = this.field.valueAsNumber;
    chart.rule(this.marked, 'guide');
    chart.rule(t, 'accent');
    this.chart = chart;
    const stated = thresholds.find(({ threshold }) => threshold === t);
    this.answer.value = Number.isFinite(t)
      ? inWords(
          stated ?? chanceAbove(t),
          stated !== undefined || distribution.quantiles.length === 0,
        )
      : '…';
  }
}
