// What an export computes, in terms that all of its languages share. A row starts as [1], each input
// multiplies it by a matrix, and the outputs are offsets + row · loadings.
import type { Basis } from '@ranktrain/bases';
import { type BasisForm, formOf, type PolynomialForm } from '@ranktrain/bases/internal';
import { type RealArray, RanktrainError } from '@ranktrain/core';
import { describe, invalid, within } from '@ranktrain/core/authoring';
import type { Surrogate } from '@ranktrain/cross/surrogate';
import { type Description, descriptionOf } from './description.js';
import { less, real } from './literals.js';
import { scoreTableOf } from './score-table.js';

/** One input's matrix: Σᵢ weights[i] · core[first + i], where a helper gives `first` and `count` weights. */
export interface Stage {
  readonly helper: BasisForm['kind'];
  /** The helper's arguments, from the expression for the input. They read alike in every language. */
  readonly operands: (x: string) => string[];
  readonly count: number;
  /** The matrix's size. */
  readonly rows: number;
  readonly columns: number;
  /** The name of the core's table. */
  readonly core: string;
}

export interface Program extends Description {
  readonly stages: Stage[];
  /** Lists of numbers, by name. `offsets` and `loadings` are among them. */
  readonly tables: Map<string, Float64Array>;
  /** The functions that the stages call, directly or not. */
  readonly calls: Set<string>;
}

/** The most numbers in an export. It is then 200 MB of text, which few compilers take. */
const mostNumbers = 2 ** 23;

type Call = Pick<Stage, 'helper' | 'operands' | 'count'>;

/** Keeps a table, and returns its name. */
type Keep = (name: string, values: Float64Array) => string;

function polynomialsCall({ law, size }: Basis, form: PolynomialForm, keep: Keep): Call {
  const { coordinate, centre, radius, limits, recurrence } = form;
  const { a, b } = recurrence;
  const terms = Array.from({ length: size - 1 }, (_, k) => [a[k], 1 / b[k + 1], b[k] / b[k + 1]]);
  const name = keep('recurrence', Float64Array.from(terms.flat()));
  let variable = (x: string): string => {
    const u = coordinate === 'log' ? `log(${limits ? `positive(${x})` : x})` : x;
    return `${centre === 0 ? u : `(${less(u, centre)})`} / ${real(radius)}`;
  };
  if (coordinate === 'normal') {
    const table = scoreTableOf(law, limits);
    const rest = [
      keep('breaks', table.breaks),
      table.breaks.length - 1,
      keep('series', table.series),
      table.terms,
    ];
    variable = (x) => `score(${[table.variable(x), ...rest].join(', ')})`;
  }
  // Far out in a tail, a limit may be infinite.
  const ends = limits?.map((t) => real(Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, t))));
  return {
    helper: 'polynomials',
    count: size,
    operands: (x) => [
      ends ? `clamp(${variable(x)}, ${ends.join(', ')})` : variable(x),
      name,
      String(size),
    ],
  };
}

function callOf(basis: Basis, form: BasisForm, keep: Keep): Call {
  const { size, nodes } = basis;
  const steps = (starts: Float64Array): Call => {
    const name = keep('starts', starts);
    return { helper: 'steps', count: 1, operands: (x) => [x, name, String(size)] };
  };
  // A single function is constant.
  if (size === 1) return steps(Float64Array.of(0));
  switch (form.kind) {
    case 'polynomials':
      return polynomialsCall(basis, form, keep);
    case 'steps':
      return steps(form.starts);
    case 'harmonics':
      return {
        helper: 'harmonics',
        count: size,
        operands: (x) => [`${real(form.frequency)} * (${less(x, form.origin)})`, String(size)],
      };
    case 'elements': {
      const rest = [
        keep('breaks', form.breaks),
        form.breaks.length - 1,
        keep('nodes', nodes),
        form.degree,
      ];
      return {
        helper: 'elements',
        count: form.degree + 1,
        operands: (x) => [x, ...rest.map(String)],
      };
    }
  }
}

/** A core of shape (r, n, r′) as n matrices, each times its factor. */
function matricesOf({ shape: [r, n, s], data }: RealArray, { factor }: BasisForm): Float64Array {
  const matrices = new Float64Array(data.length);
  for (let i = 0; i < n; i++)
    for (let a = 0, scale = factor?.(i) ?? 1; a < r; a++)
      for (let b = 0; b < s; b++) matrices[(i * r + a) * s + b] = scale * data[(a * n + i) * s + b];
  return matrices;
}

export function programOf(surrogate: Surrogate): Program {
  const description = descriptionOf(surrogate);
  const { inputs, bases, offsets, scales } = surrogate;
  const { cores } = surrogate.coefficients;
  const size = cores.reduce((sum, { data }) => sum + data.length, offsets.length);
  if (size > mostNumbers)
    throw invalid('surrogate', `at most ${mostNumbers} numbers, to export it`, size, 'too-large');

  const tables = new Map<string, Float64Array>();
  const stages = bases.map((basis, k) =>
    within(`input ${describe(inputs[k])}`, (): Stage => {
      const [form, { basis: family }] = [formOf(basis), basis.spec];
      if (!form)
        throw new RanktrainError(
          'invalid-argument',
          `its basis${typeof family === 'string' ? ` ${describe(family)}` : ''} is a plug-in's, and only built-in bases can be exported`,
        );
      const keep: Keep = (name, values) => (tables.set(`${name}_${k}`, values), `${name}_${k}`);
      const [rows, , columns] = cores[k].shape;
      return {
        ...callOf(basis, form, keep),
        rows,
        columns,
        core: keep('core', matricesOf(cores[k], form)),
      };
    }),
  );
  tables.set('offsets', Float64Array.from(offsets));
  tables.set(
    'loadings',
    cores[bases.length].data.map((w, at) => w * scales[at % scales.length]),
  );
  for (const [name, values] of tables)
    if (!values.every(Number.isFinite))
      throw invalid('surrogate', 'finite numbers', `others in its ${name}`);

  const text = stages.map(({ helper, operands }) => `${helper}(${operands('x').join()})`).join();
  const calls = new Set(text.match(/\w+(?=\()/g));
  if (['steps', 'elements', 'score'].some((name) => calls.has(name))) calls.add('locate');
  return { ...description, stages, tables, calls };
}

/** The definitions of those helpers that a program calls. */
export const helpersOf = ({ calls }: Program, definitions: Record<string, string>): string[] =>
  Object.entries(definitions).flatMap(([name, text]) => (calls.has(name) ? [text] : []));

/** What every export says about its tables. */
export const method =
  "The surrogate is a tensor train. A row starts as [1], and each input multiplies it by a matrix: the sum of the matrices in its core, weighted by the input's basis functions. The outputs are offsets + row * loadings.";
