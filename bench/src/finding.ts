/** One measured figure. */
export interface Finding {
  readonly name: string;
  /** NaN if it could not be measured, as when a peer is absent. */
  readonly value: number;
  readonly unit: string;
  /** The times, accuracy and memory behind it. */
  readonly detail?: string;
  /** Under `--against`, the same figure at that commit, and its ratio to this one. */
  readonly earlier?: Pick<Finding, 'value' | 'detail'> & {
    readonly commit: string;
    readonly ratio: number;
  };
}

/** Each file in `suites/` exports one of these as `run`. One that has parts runs those named in `only`, or else all. */
export type Suite = (only: string[]) => Iterable<Finding> | AsyncIterable<Finding>;

/** Three digits, for a detail. */
export function brief(value: number): string {
  return value !== 0 && Math.abs(value) < 1e-3
    ? value.toExponential(1)
    : String(Number(value.toPrecision(3)));
}
