// The part of a study's page in which the reader chooses an output, and moves its inputs.
import { formatValue, formatWithin } from '../words/numbers.js';
import { CurveView } from './curve.js';
import {
  type CurveData,
  type Evaluate,
  type ExplorerData,
  type OutputData,
  surrogateEvent,
} from './data.js';
import { element } from './dom.js';
import { isRare } from './rarity.js';
import { Slider } from './slider.js';
import { ThresholdView } from './threshold.js';

/** More sliders than this fold away, and more values would push the plot out of view. */
const mostSliders = 8;
const mostValues = 6;

const rareNote =
  'The inputs are hardly ever like this together, so the runs have not checked the surrogate here.';

/** Empty if the value's last digit is coarser. */
function errorNote({ error, spread }: OutputData, value: number): string {
  if (error === undefined) return 'error unknown';
  const [, width] = formatWithin(value, spread, [value - error, value + error]);
  return width.replace('±', 'usual error ');
}

function valueOf(output: OutputData, values: Float64Array, chosen: boolean): Node {
  const value = values[output.column];
  const text = Number.isFinite(value) ? formatValue(value, output.spread || undefined) : 'no value';
  return element(
    'div',
    { className: chosen ? 'chosen' : '' },
    output.label,
    element('b', {}, text),
    element('span', { className: 'note' }, errorNote(output, value)),
  );
}

class Explorer {
  private readonly data: ExplorerData;
  private chosen: OutputData | CurveData;
  private evaluate: Evaluate | undefined;
  private readonly sliders: Map<number, Slider>;
  private readonly threshold: ThresholdView | undefined;
  private readonly curve = new CurveView();
  private readonly description = element('p');
  private readonly values = element('div', { className: 'values', ariaLive: 'polite' });
  private readonly doubt = element('p', { className: 'doubt' });
  private readonly inputs = element('div');

  constructor(data: ExplorerData, section: Element) {
    const all = [...data.curves, ...data.outputs];
    this.data = data;
    this.chosen = all[0];
    // A lone output's words are the report's opening.
    this.description.hidden = all.length < 2 && data.outputs.length > 0;
    this.threshold = data.outputs.length > 0 ? new ThresholdView(data.outputs[0]) : undefined;
    this.sliders = new Map(
      data.sliders.map((own) => [
        own.index,
        new Slider(own, data.medians[own.index], () => this.follow()),
      ]),
    );
    const menu = element('select', {}, ...all.map(({ label }) => new Option(label)));
    menu.onchange = () => this.choose(all[menu.selectedIndex]);
    const live = element('div', { className: 'live' }, this.values, this.curve.root, this.doubt);
    const views = [live, this.threshold?.root ?? ''];
    section.append(
      element('label', { hidden: all.length < 2 }, 'Output ', menu),
      this.description,
      element(
        'div',
        { className: 'explorer' },
        element('div', { className: 'follow' }, ...views),
        this.inputs,
      ),
    );
    this.choose(this.chosen);
  }

  /** The sliders wait for the surrogate, which a page may lack. */
  connect(evaluate: Evaluate): void {
    this.evaluate = evaluate;
    this.choose(this.chosen);
  }

  private choose(chosen: OutputData | CurveData): void {
    this.chosen = chosen;
    this.description.textContent = chosen.description;
    this.curve.root.hidden = !('axis' in chosen);
    if (this.threshold) this.threshold.root.hidden = 'axis' in chosen;
    if (!('axis' in chosen)) this.threshold?.show(chosen);
    if (this.evaluate) this.arrange();
    this.follow();
  }

  /** Puts first the inputs that matter most to the chosen output. */
  private arrange(): void {
    const shares = new Map(this.chosen.leaders);
    const rows = [...new Set([...shares.keys(), ...this.sliders.keys()])].flatMap((index) => {
      const slider = this.sliders.get(index);
      if (slider) slider.share.textContent = shares.get(index) ?? '';
      return slider?.root ?? [];
    });
    const rest = rows.splice(mostSliders);
    const summary = element(
      'summary',
      {},
      `${rest.length} more input${rest.length > 1 ? 's' : ''}`,
    );
    const onclick = (): void => {
      for (const [index, slider] of this.sliders) slider.set(this.data.medians[index]);
      this.follow();
    };
    this.inputs.replaceChildren(
      ...rows,
      rest.length > 0 ? element('details', {}, summary, ...rest) : '',
      element('button', { onclick }, 'Back to the medians'),
    );
  }

  private follow(): void {
    const { data, chosen } = this;
    const point = data.medians.map((median, k) => this.sliders.get(k)?.value ?? median);
    const values = this.evaluate?.(point);
    if ('axis' in chosen) this.curve.draw(chosen, values);
    if (!values) return;
    const near = Math.max(0, data.outputs.indexOf(chosen as OutputData) - mostValues + 1);
    const shown = data.outputs
      .slice(near, near + mostValues)
      .map((own) => valueOf(own, values, own === chosen));
    if (!('axis' in chosen)) this.threshold?.mark(values[chosen.column]);
    this.values.replaceChildren(...shown);
    this.doubt.textContent = isRare(data, point) ? rareNote : '';
  }
}

export function addExplorer(): void {
  const section = document.getElementById('explore');
  const json = section?.querySelector('[type="application/json"]')?.textContent;
  if (!section || !json) return;
  const explorer = new Explorer(JSON.parse(json) as ExplorerData, section);
  addEventListener(surrogateEvent, (event) =>
    explorer.connect((event as CustomEvent<Evaluate>).detail),
  );
  section.hidden = false;
}
