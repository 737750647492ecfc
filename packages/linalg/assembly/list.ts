import { reserve } from './arena';
import { at } from './scalar';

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

export function exchange<T>(list: List<T>, i: i32, j: i32): void {
  const held = list[i];
  list[i] = list[j];
  list[j] = held;
}
