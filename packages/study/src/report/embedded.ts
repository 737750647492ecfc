// The surrogate in a report: its JavaScript export, made small enough to send by mail.
import { fromNormals } from '@ranktrain/bases/joint';
import { createRandom, RanktrainError } from '@ranktrain/core';
import { someOutputs } from '@ranktrain/cross/internal';
import { evaluateSurrogate, jointLawOf, type Surrogate } from '@ranktrain/cross/surrogate';
import { fromCores, round } from '@ranktrain/tt';
import { exportSurrogate } from '../export/export.js';
import { surrogateEvent } from './client/data.js';
import { type Content, Markup, markup } from './html.js';
import { formatError } from './words/numbers.js';

/** Numbers that take about 400 kB with all their digits. */
const mostExact = 20_000;

/** Numbers that take about as much with `shortDigits`. */
const usualNumbers = 50_000;

/** Numbers that take about 4 MB. With more, a slider would also lag. */
const mostNumbers = 400_000;

const shortDigits = 5;

/** Roundings to try in turn. The last is about a pixel of a plot. */
const tolerances = [1e-4, 1e-3, 3e-3, 1e-2];

/** Enough to know the copy's distance to a tenth of itself. */
const checkPoints = 256;

export interface Embedded {
  readonly script: Content;
  /** What the reader should know about the sliders. */
  readonly note: string;
  /** For each value, the root mean square distance of the page's copy from the surrogate. */
  readonly distances?: readonly number[];
}

const sizeOf = ({ cores }: Surrogate['coefficients']): number =>
  cores.reduce((sum, { data }) => sum + data.length, 0);

/** With lower ranks, if it needs them, and fewer digits. */
function shortened(surrogate: Surrogate): Surrogate {
  let train = surrogate.coefficients;
  for (const tolerance of tolerances)
    if (sizeOf(train) > usualNumbers) train = round(surrogate.coefficients, { tolerance }).train;
  const cores = train.cores.map(({ shape, data }) => {
    // Digits far below a core's largest entry change nothing.
    const largest = data.reduce((most, x) => Math.max(most, Math.abs(x)), Number.MIN_VALUE);
    const step = 10 ** (Math.floor(Math.log10(largest)) - shortDigits);
    return { shape, data: data.map((x) => Number((Math.round(x / step) * step).toPrecision(12))) };
  });
  return { ...surrogate, coefficients: fromCores(cores) };
}

function distancesOf(copy: Surrogate, surrogate: Surrogate): number[] {
  const random = createRandom(1, 'embedded');
  const normals = new Float64Array(checkPoints * copy.inputs.length).map(() => random.normal());
  const points = fromNormals(jointLawOf(surrogate), normals);
  const [ours, exact] = [copy, surrogate].map((own) => evaluateSurrogate(own, points));
  const squares = copy.outputs.map(() => 0);
  ours.forEach((y, at) => (squares[at % squares.length] += (y - exact[at]) ** 2));
  return squares.map((sum) => Math.sqrt(sum / checkPoints));
}

/** @param positions - Those of the outputs that the page shows. */
export function embedded(whole: Surrogate, positions: readonly number[]): Embedded {
  const surrogate = someOutputs(whole, positions);
  const copy = sizeOf(surrogate.coefficients) > mostExact ? shortened(surrogate) : surrogate;
  const absent = (cause: string): Embedded => ({
    script: false,
    note: `There are no sliders, as ${cause}. "ranktrain evaluate" gives its values.`,
  });
  if (sizeOf(copy.coefficients) > mostNumbers)
    return absent('the surrogate is too large for a page');
  let code: string;
  try {
    // The page has the names already.
    code = exportSurrogate({ ...copy, outputs: positions.map(String) }, { to: 'js' });
  } catch (error) {
    if (!(error instanceof RanktrainError)) throw error;
    return absent(`the surrogate cannot be exported (${error.message})`);
  }
  const script = markup`<script type="module">${new Markup(code)}
dispatchEvent(new CustomEvent('${surrogateEvent}', { detail: evaluate }));</script>`;
  const note =
    'Move an input, and the surrogate follows. Beside each input is its share of the variance. The usual error is a root mean square under the input laws, and may be exceeded at any one point.';
  if (copy === surrogate) return { script, note };
  const distances = distancesOf(copy, surrogate);
  const worst = Math.max(...distances.map((distance, j) => distance / (copy.scales[j] || 1)));
  return {
    script,
    distances,
    note: `${note} This page holds a shorter copy of the surrogate, which is off by ${formatError(worst)} standard deviations more.`,
  };
}
