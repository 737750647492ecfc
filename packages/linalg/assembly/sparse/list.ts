import { reserve } from '../arena';
import { at } from '../scalar';

/** An address that can be indexed. JavaScript passes the bare address. */
@unmanaged
export class List<T> {
  @inline
  @operator('[]')
  read(i: i32): T {
    return load<T>(this.at(i));
  }

  @inline
  @operator('[]=')
  write(i: i32, value: T): void {
    store<T>(this.at(i), value);
  }

  /** The address of element `i`. */
  @inline
  at(i: i32): usize {
    return at<T>(changetype<usize>(this), i);
  }

  /** The list that begins at element `i`. */
  @inline
  from(i: i32): List<T> {
    return changetype<List<T>>(this.at(i));
  }
}

export type Integers = List<i32>;

export function listAt<T>(address: usize): List<T> {
  return changetype<List<T>>(address);
}

/** Uninitialised space for `count` values. */
export function newList<T>(count: i32): List<T> {
  return listAt<T>(reserve<T>(count));
}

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
