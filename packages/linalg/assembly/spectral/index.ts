// The entry points of the module for Fourier transforms and Schur forms.
import { reserve as reserveValues } from '../arena';
import { listAt } from '../list';
import * as fourier from './fourier';
import * as francis from './schur';
import * as stewart from './sylvester';

export { reset } from '../arena';

export function reserve(doubles: i32): usize {
  return reserveValues<f64>(doubles);
}

export function fft(
  _complex: bool,
  outer: i32,
  n: i32,
  inner: i32,
  roots: usize,
  data: usize,
): void {
  fourier.fft(outer, n, inner, listAt<v128>(roots), data);
}

export function schur(complex: bool, n: i32, h: usize, q: usize): bool {
  return complex
    ? francis.schur<v128>(n, listAt<v128>(h), listAt<v128>(q))
    : francis.schur<f64>(n, listAt<f64>(h), listAt<f64>(q));
}

export function sylvester(
  complex: bool,
  m: i32,
  n: i32,
  s: usize,
  r: usize,
  c: usize,
  tiny: f64,
): bool {
  return complex
    ? stewart.sylvester<v128>(m, n, listAt<v128>(s), listAt<v128>(r), listAt<v128>(c), tiny)
    : stewart.sylvester<f64>(m, n, listAt<f64>(s), listAt<f64>(r), listAt<f64>(c), tiny);
}
