// The ways in which a computed figure is held against its reference.

/** A computed figure beside its reference. */
export interface Figure {
  readonly quantity: string;
  readonly computed: number;
  readonly expected: number;
  /** The distance allowed, in the figure's own units; `null` for a one-sided bound or a factor. */
  readonly tolerance: number | null;
  /** `null` for a figure that is only reported, which neither passes nor fails. */
  readonly pass: boolean | null;
}

/** Within `tolerance` of `expected`. */
export function absolute(
  quantity: string,
  computed: number,
  expected: number,
  tolerance: number,
): Figure {
  return {
    quantity,
    computed,
    expected,
    tolerance,
    pass: Math.abs(computed - expected) <= tolerance,
  };
}

/** Within a share `tolerance` of `expected`. */
export function relative(
  quantity: string,
  computed: number,
  expected: number,
  tolerance: number,
): Figure {
  return absolute(quantity, computed, expected, tolerance * Math.abs(expected));
}

/** From `low` to `high`, both included. */
export function between(quantity: string, computed: number, low: number, high: number): Figure {
  return {
    quantity,
    computed,
    expected: (low + high) / 2,
    tolerance: (high - low) / 2,
    pass: computed >= low && computed <= high,
  };
}

/** Neither larger nor smaller than `expected` by more than `factor`. */
export function withinFactor(
  quantity: string,
  computed: number,
  expected: number,
  factor: number,
): Figure {
  return {
    quantity: `${quantity}, within a factor ${factor}`,
    computed,
    expected,
    tolerance: null,
    pass: computed >= expected / factor && computed <= expected * factor,
  };
}

/** No more than `bound`. */
export function atMost(quantity: string, computed: number, bound: number): Figure {
  return {
    quantity: `${quantity}, at most`,
    computed,
    expected: bound,
    tolerance: null,
    pass: computed <= bound,
  };
}

/** No less than `bound`. */
export function atLeast(quantity: string, computed: number, bound: number): Figure {
  return {
    quantity: `${quantity}, at least`,
    computed,
    expected: bound,
    tolerance: null,
    pass: computed >= bound,
  };
}

/** A figure that is shown beside its reference. It fails if it is no number, and never passes. */
export function reported(quantity: string, computed: number, expected: number): Figure {
  const pass = Number.isFinite(computed) ? null : false;
  return { quantity: `${quantity}, only reported`, computed, expected, tolerance: null, pass };
}

/** A claim that holds (1) or does not (0). */
export function holds(claim: string, truth: boolean): Figure {
  return absolute(claim, Number(truth), 1, 0);
}
