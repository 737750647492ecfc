// What a reader needs to run the same again: the file, the version and the seed.
import { isRecord, Run } from '@ranktrain/core/authoring';
import { rowsLaw } from '@ranktrain/cross/internal';
import { Document, isScalar, visit } from 'yaml';
import manifest from '../../package.json' with { type: 'json' };
import { parseStudy } from '../file/parse.js';
import type { Study } from '../file/study.js';
import { resolveInput } from '../inputs/law.js';
import { correlationsOf } from '../inputs/resolve.js';
import { type Markup, markup } from './html.js';

/** Samples in a law can run to millions. */
const mostListed = 200;

/** Keys as people type them, with each list and each law on one line. */
export function asYaml(keys: object): string {
  const plain = JSON.stringify(keys, (_, value: unknown) => {
    if (typeof value === 'function') return 'a function of the program';
    const list = ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
    return Array.isArray(list) && list.length > mostListed
      ? [...(list as unknown[]).slice(0, mostListed), `… ${list.length} in all`]
      : list;
  });
  const document = new Document(JSON.parse(plain));
  visit(document, {
    Seq: (_, list) => void (list.flow = true),
    Map: (_, map) => void (map.flow = isScalar(map.get('distribution', true))),
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Whether a study still says what its text does. A program may have changed it since it was read. */
function matchesText(study: Study, text: string): boolean {
  const written = parseStudy(text);
  const keys = [...Object.keys(written), ...Object.keys(study)] as (keyof Study)[];
  // What came from another file cannot be compared.
  const { matrix, samples } = (written.correlations ?? {}) as Record<string, unknown>;
  const filed = typeof matrix === 'string' || samples !== undefined;
  const sameLaw = ([name, law]: [string, unknown]): boolean =>
    (isRecord(law) && 'samples' in law) || same(resolveInput(law).law, study.inputs[name]);
  return (
    keys.every(
      (key) => ['source', 'inputs', 'correlations'].includes(key) || same(written[key], study[key]),
    ) &&
    same(Object.keys(written.inputs), Object.keys(study.inputs)) &&
    Object.entries(written.inputs).every(sameLaw) &&
    (filed || same(correlationsOf(written), study.correlations))
  );
}

/** Whether an input is one that `sd: unknown` has added, and not the user's. */
export const isAddedNoise = ({ source, data }: Study, name: string): boolean =>
  !source?.lines[`inputs.${name}`] &&
  /^sd(?:$|_)/.test(name) &&
  /unknown/i.test(JSON.stringify(data?.sd ?? ''));

/** The last section of a report. */
export function closing(heading: string, text: string, seed: number | undefined): Markup {
  return markup`<h2>${heading}</h2>
<pre>${text}</pre>
<footer>Made by ranktrain ${manifest.version}, with the seed ${new Run({ seed }, { tolerance: 0 }).seed}.</footer>`;
}

/**
 * The last section of a study's or a calibration's report.
 *
 * @param byRows - Whether a table's rows stood for the laws.
 */
export function studyClosing(ran: Study, byRows = false): Markup {
  const own = Object.entries(ran.inputs).filter(([name]) => !isAddedNoise(ran, name));
  const study = { ...ran, inputs: Object.fromEntries(own) };
  const { source, ...keys } = study;
  if (source?.text !== undefined && matchesText(study, source.text))
    return closing('The study file', source.text, study.seed);
  const inputs = Object.entries(study.inputs).map(([name, law]): [string, unknown] => {
    if (byRows && same(law, resolveInput(rowsLaw).law)) return [name, rowsLaw];
    return [name, isRecord(law) && 'spec' in law ? law.spec : law];
  });
  const text = asYaml({ ...keys, inputs: Object.fromEntries(inputs) });
  return closing('The study, as a file', text, study.seed);
}
