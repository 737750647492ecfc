// The values of the model that a calibration reads, grouped by the run that gives them.
import type { Conditions } from '../data/conditions.js';
import type { Layout, Quantity } from '../data/observation.js';

export class Sites {
  readonly layout: Layout;
  readonly conditions: Conditions;
  /** Each distinct value. A row of the model's values has them in this order. */
  readonly all: Quantity[] = [];
  /** For each distinct setting of the conditions, the positions of its values. */
  readonly bySetting: number[][] = [];
  private readonly positions = new Map<string, number>();

  constructor(layout: Layout, conditions: Conditions) {
    [this.layout, this.conditions] = [layout, conditions];
  }

  get count(): number {
    return this.all.length;
  }

  /** The position of a value, which is added if it is new. */
  add({ output, setting, at }: Quantity): number {
    const number = this.conditions.numberOf(setting);
    const key = `${number} ${output} ${at}`;
    if (!this.positions.has(key)) {
      this.positions.set(key, this.count);
      (this.bySetting[number] ??= []).push(this.count);
      this.all.push({ output, setting, at });
    }
    return this.positions.get(key) as number;
  }

  /** For each curve that is read, the places along it. */
  get places(): Map<string, number[]> {
    return new Map(
      this.layout.outputs.flatMap(({ name, axis }, j): [string, number[]][] => {
        const places = new Set(
          this.all.flatMap(({ output, at }) => (output === j && at !== undefined ? [at] : [])),
        );
        return axis && places.size > 0 ? [[name, [...places].sort((a, b) => a - b)]] : [];
      }),
    );
  }

  /** For each value, its column in a run whose curves are at {@link places}. */
  get columns(): number[] {
    const { places } = this;
    let first = 0;
    const starts = this.layout.outputs.map(({ name, axis }) => {
      const own = places.get(name);
      const start = { first, offsets: new Map(own?.map((at, j) => [at, j])) };
      first += own?.length ?? axis?.values.length ?? 1;
      return start;
    });
    return this.all.map(
      ({ output, at = NaN }) => starts[output].first + (starts[output].offsets.get(at) ?? 0),
    );
  }
}
