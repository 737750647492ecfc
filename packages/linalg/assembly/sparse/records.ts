import { Integers } from '../list';

/** A matrix in compressed rows. JavaScript writes the fields in this order. */
@unmanaged
export class Rows {
  count: i32;
  starts: Integers;
  columns: Integers;
  values: usize;
}

/**
 * An upper triangular matrix, cut into fronts. Front s holds the rows from `pivotStarts[s]`,
 * as a dense row-major panel whose columns are listed from `indexStarts[s]`, pivots first.
 * The panels lie end to end. JavaScript writes the fields in this order.
 */
@unmanaged
export class Panels {
  count: i32;
  pivotStarts: Integers;
  indexStarts: Integers;
  indices: Integers;
  values: usize;

  @inline
  pivots(s: i32): i32 {
    return this.pivotStarts[s + 1] - this.pivotStarts[s];
  }

  @inline
  width(s: i32): i32 {
    return this.indexStarts[s + 1] - this.indexStarts[s];
  }

  @inline
  columns(s: i32): Integers {
    return this.indices.from(this.indexStarts[s]);
  }
}
