// The entry points of the sparse module, which a bundle of dense code alone leaves out.
import { reserve as reserveValues } from '../arena';
import { dot } from '../vector';
import * as banded from './banded';
import * as definite from './cholesky';
import * as iteration from './iteration';
import { Integers, listAt } from '../list';
import { Panels, Rows } from './records';
import * as general from './lu';
import * as substitution from './substitution';

export { mark, release, reset } from '../arena';
export { applyReal, blend, interleave } from './krylov';
export { addToColumns, assignRows, timesTransposed } from './blocks';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}

export function cholesky(
  complex: bool,
  A: Rows,
  order: Integers,
  step: Integers,
  parents: Integers,
  U: Panels,
  widest: i32,
  stack: usize,
): i32 {
  return complex
    ? definite.cholesky<v128>(A, order, step, parents, U, widest, listAt<v128>(stack))
    : definite.cholesky<f64>(A, order, step, parents, U, widest, listAt<f64>(stack));
}

export function lu(
  complex: bool,
  A: Rows,
  At: Rows,
  plan: Panels,
  parents: Integers,
  L: Panels,
  U: Panels,
  indexRoom: i32,
  valueRoom: i32,
  stackRoom: i32,
): i32 {
  return complex
    ? general.lu<v128>(A, At, plan, parents, L, U, indexRoom, valueRoom, stackRoom)
    : general.lu<f64>(A, At, plan, parents, L, U, indexRoom, valueRoom, stackRoom);
}

export function substitute(complex: bool, U: Panels, transposed: bool, x: usize, r: i32): void {
  if (complex) substitution.substitute<v128>(U, transposed, listAt<v128>(x), r);
  else substitution.substitute<f64>(U, transposed, listAt<f64>(x), r);
}

export function bandedLu(
  complex: bool,
  n: i32,
  below: i32,
  width: i32,
  band: usize,
  swaps: Integers,
): i32 {
  return complex
    ? banded.bandedLu<v128>(n, below, width, listAt<v128>(band), swaps)
    : banded.bandedLu<f64>(n, below, width, listAt<f64>(band), swaps);
}

export function bandedSolve(
  complex: bool,
  n: i32,
  below: i32,
  width: i32,
  band: usize,
  swaps: Integers,
  transposed: bool,
  x: usize,
  r: i32,
): void {
  if (complex)
    banded.bandedSolve<v128>(
      n,
      below,
      width,
      listAt<v128>(band),
      swaps,
      transposed,
      listAt<v128>(x),
      r,
    );
  else
    banded.bandedSolve<f64>(
      n,
      below,
      width,
      listAt<f64>(band),
      swaps,
      transposed,
      listAt<f64>(x),
      r,
    );
}

export function gather(count: i32, doubles: i32, rows: Integers, from: usize, to: usize): void {
  substitution.gather<f64>(count, doubles, rows, listAt<f64>(from), listAt<f64>(to));
}

export function scatter(count: i32, doubles: i32, rows: Integers, from: usize, to: usize): void {
  substitution.scatter<f64>(count, doubles, rows, listAt<f64>(from), listAt<f64>(to));
}

export function addProduct(complex: bool, A: Rows, c: f64, x: usize, y: usize, r: i32): void {
  if (complex) iteration.addProduct<v128>(A, c, listAt<v128>(x), listAt<v128>(y), r);
  else iteration.addProduct<f64>(A, c, listAt<f64>(x), listAt<f64>(y), r);
}

export function relax(
  complex: bool,
  A: Rows,
  d: usize,
  b: usize,
  s: usize,
  x: usize,
  r: i32,
  backward: bool,
): void {
  if (complex)
    iteration.relax<v128>(
      A,
      listAt<v128>(d),
      listAt<v128>(b),
      listAt<v128>(s),
      listAt<v128>(x),
      r,
      backward,
    );
  else
    iteration.relax<f64>(
      A,
      listAt<f64>(d),
      listAt<f64>(b),
      listAt<f64>(s),
      listAt<f64>(x),
      r,
      backward,
    );
}

export function incompleteLu(complex: bool, A: Rows, inverses: usize, definite: bool): i32 {
  return complex
    ? iteration.incompleteLu<v128>(A, listAt<v128>(inverses), definite)
    : iteration.incompleteLu<f64>(A, listAt<f64>(inverses), definite);
}

export function dotReal(n: i32, x: usize, y: usize): f64 {
  return dot<f64>(n, x, y);
}
