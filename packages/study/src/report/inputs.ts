// The report's account of the inputs: their laws, their fits and their dependence.
import type { FittedLaw, Law, LawSpec } from '@ranktrain/bases';
import { statedPairs } from '@ranktrain/bases/internal';
import type { StudyResult } from '../run.js';
import { type Markup, markup, table } from './html.js';
import type * as Plots from './plots/shares.js';

/** The most entries of a list in a law, and the most runners-up, pairs and fits. */
const mostListed = 12;
const mostRunnersUp = 4;
const mostPairs = 30;
const mostFits = 12;

const brief = (_: string, value: unknown): unknown => {
  if (typeof value === 'number') return Number(value.toPrecision(6));
  return Array.isArray(value) && value.length > mostListed
    ? [...(value as unknown[]).slice(0, mostListed), '…']
    : value;
};

export function describeSpec({ distribution, ...parameters }: LawSpec): string {
  const { values, weights, ...others } = parameters;
  const shown = distribution === 'kernel' && (values ?? weights) ? others : parameters;
  const given = Object.entries(shown).map(
    ([name, value]) =>
      `${name} ${typeof value === 'string' ? value : JSON.stringify(value, brief)}`,
  );
  return [typeof distribution === 'string' ? distribution : 'custom', ...given].join(', ');
}

export function describeLaw({ spec, atoms, categories }: Law): string {
  return atoms?.values.length === 1
    ? `fixed at ${categories?.[atoms.values[0]] ?? atoms.values[0]}`
    : describeSpec(spec);
}

/** A name with its unit, if it has one. */
export const withUnit = ({ units = {} }: Pick<StudyResult, 'units'>, name: string): string =>
  Object.hasOwn(units, name) ? `${name} [${units[name]}]` : name;

function fitSection(name: string, fit: FittedLaw, plots: typeof Plots): Markup {
  const [best] = fit.candidates;
  const rows = fit.candidates
    .slice(0, 1 + mostRunnersUp)
    .map(({ spec, bic }) => [
      describeSpec(spec),
      spec === best.spec ? 'chosen' : `+${(bic - best.bic).toFixed(1)}`,
    ]);
  return markup`<h3>${name}, from ${fit.samples.length.toLocaleString('en')} samples</h3>
<div class="plots">${!fit.law.categories && plots.quantilePlot(name, fit)}<div>${table(['Law', 'BIC'], rows)}
${rows.length > 1 && markup`<p class="note">The Bayesian information criterion of each runner-up, above that of the choice. Under 2, the samples cannot tell the two apart.</p>`}</div></div>`;
}

function dependence({
  study: { correlations },
  surrogate: { copula, inputs, bases },
}: StudyResult): Markup | false {
  if (!copula || !correlations) return false;
  const { family, parameters, members, correlation } = copula.spec;
  const place = (name: string): number => members.indexOf(inputs.indexOf(name));
  const pairs = statedPairs(
    correlations,
    inputs.filter((_, k) => bases[k].law.atoms?.values.length !== 1),
  )
    .filter(([, , value]) => value !== 0)
    .sort((p, q) => Math.abs(q[2]) - Math.abs(p[2]));
  const own = correlations.kind === 'copula';
  const rows = pairs
    .slice(0, mostPairs)
    .map(([a, b, value]) => [
      `${a} and ${b}`,
      ...[...(own ? [] : [value]), correlation[place(a)][place(b)]].map((r) => r.toFixed(3)),
    ]);
  return markup`<h3>Dependence</h3>
<p>The copula is ${family === 'mixture' ? `a mixture of ${(parameters.components as unknown[]).length} Gaussians, which these correlations only summarise` : describeSpec({ ...parameters, distribution: typeof family === 'string' ? family : 'custom' })}.
${pairs.length > mostPairs && `These are the ${mostPairs} strongest of ${pairs.length} correlations.`}</p>
${table(['Inputs', ...(own ? [] : [correlations.kind === 'spearman' ? 'Spearman' : 'Pearson']), "Copula's correlation"], rows)}`;
}

/** What was made of samples and correlations, if the study has any. */
export function inputsSection(result: StudyResult, plots: typeof Plots): Markup | false {
  const fits = Object.entries(result.fits ?? {});
  if (fits.length === 0 && !result.surrogate.copula) return false;
  return markup`<h2>The inputs</h2>${fits.slice(0, mostFits).map(([name, fit]) => fitSection(withUnit(result, name), fit, plots))}
${fits.length > mostFits && markup`<p class="note">result.json has the fits of all ${fits.length} inputs.</p>`}${dependence(result)}`;
}
