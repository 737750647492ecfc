// One input's slider, with a field for its exact value.
import type { SliderData } from './data.js';
import { element, forField } from './dom.js';
import { placeOf, roundedWithin, type Scale, valueAt } from './scales.js';

/** The stops of a continuous slider. An arrow key moves it by one. */
const stops = 200;

export class Slider {
  readonly root: HTMLElement;
  /** Beside its name. */
  readonly share = element('small');
  value: number;
  private readonly data: SliderData;
  private readonly scale: Scale;
  private readonly track: HTMLInputElement;
  private readonly field: HTMLInputElement | HTMLOutputElement;

  constructor(data: SliderData, start: number, onInput: () => void) {
    const { label, values, discrete, log } = data;
    [this.data, this.value] = [data, start];
    this.scale = { label, log, domain: values, range: [0, stops] };
    const max = String(discrete ? values.length - 1 : stops);
    this.track = element('input', { type: 'range', max, ariaLabel: label });
    this.field = discrete
      ? element('output')
      : element('input', { type: 'number', step: 'any', ariaLabel: `${label}, as a number` });
    const name = element('span', {}, `${label} `, this.share);
    this.root = element('div', { className: 'slider' }, name, this.field, this.track);
    this.track.oninput = () => {
      this.set(this.valueOfStop(this.track.valueAsNumber));
      onInput();
    };
    this.field.onchange = () => {
      const typed = this.field.value === '' ? this.value : Number(this.field.value);
      this.set(Math.min(values[1], Math.max(values[0], typed)));
      onInput();
    };
    this.set(start);
  }

  set(value: number): void {
    const { values, discrete, names } = this.data;
    const stop = discrete ? values.indexOf(value) : placeOf(this.scale, value);
    this.value = value;
    this.track.value = String(stop);
    this.track.ariaValueText = this.field.value = names?.[stop] ?? forField(value);
  }

  private valueOfStop(stop: number): number {
    const { values, discrete, log } = this.data;
    if (discrete) return values[stop];
    const exact = valueAt(this.scale, stop);
    const short = roundedWithin(exact, log ? exact : values[1] - values[0]);
    return Math.min(values[1], Math.max(values[0], short));
  }
}
