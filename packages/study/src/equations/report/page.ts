import { asYaml, closing } from '../../report/closing.js';
import { markup, page, table } from '../../report/html.js';
import type { EquationResult } from '../result.js';
import { formatRelative, summarizeEquation } from './summary.js';

const titles = {
  diffusion: 'Diffusion',
  darcy: 'Darcy flow',
  'fokker-planck': 'Fokker–Planck equation',
};

function explanation(result: EquationResult): string {
  if (result.equation === 'fokker-planck')
    return 'The problem was solved on finer and finer grids. The error is estimated from the last changes of the density, in the root mean square, of its moments and of the probabilities. It is at least what moving the open walls further out changes.';
  const { errors, variables, evaluations } = result;
  return [
    "The error is the largest relative one of the fields, in the root mean square, and of the outputs. A mean is measured against the solution's variation.",
    variables > 0
      ? `The mesh's part, from comparing refinements, is ${formatRelative(errors.mesh)}, and that of the ${variables} random variable${variables > 1 ? 's' : ''} ${formatRelative(errors.stochastic)}.`
      : 'It comes from comparing refinements of the mesh.',
    errors.truncation > 0
      ? `The terms that the expansions leave out add ${formatRelative(errors.truncation)}.`
      : '',
    `The run made ${evaluations.toLocaleString('en')} deterministic solves. The domain is the polygon or polyhedron of the given mesh.`,
    result.equation === 'darcy'
      ? 'The flux at single points is less accurate than the flows through boundaries, and is not in the error.'
      : '',
  ].join(' ');
}

/** The report on a solved equation, as one HTML page that needs no script and no other file. */
export async function renderEquation(result: EquationResult): Promise<string> {
  // The plotting library is slow to load.
  const pictures = await import('./pictures.js');
  const [{ file, status, warnings }, { sentences, tables }] = [result, summarizeEquation(result)];
  const [verdict, ...others] = sentences;
  const isMesh = (key: string, value: unknown): boolean =>
    key === 'mesh' && (value as { cells?: unknown }).cells instanceof Int32Array;
  const keys = Object.entries(file).filter(
    ([key, value]) => !['origin', '$schema', 'title'].includes(key) && !isMesh(key, value),
  );
  return page(
    file.title ?? titles[file.equation],
    markup`<div class="verdict ${status}"><strong>${verdict}</strong>
${warnings.length > 0 && markup`<ul>${warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`}</div>
<p>${others.join(' ')}</p>
${tables.map(([head, ...rows]) => table(head, rows))}
${result.equation === 'fokker-planck' ? pictures.densityPictures(result) : pictures.fieldPictures(result)}
<h2>How this was computed</h2>
<p>${explanation(result)}</p>
${closing('The equation, as a file', asYaml(Object.fromEntries(keys)), file.seed)}`,
  );
}
