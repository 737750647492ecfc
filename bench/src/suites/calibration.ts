// Calibration beside emcee. Both start from the prior, and stop at the same standard errors.
import { calibrate } from '@ranktrain/study';
import type { Case, Reference } from '../../../validation/src/methods/calibration/case.js';
import { integrated } from '../../../validation/src/methods/calibration/integrated.js';
import { measured } from '../../../validation/src/methods/calibration/measured.js';
import { brief, type Finding } from '../finding.js';
import { isolated } from '../measure.js';
import { runPython } from '../peers.js';

const cases = [...measured, ...integrated];
/** The default of `calibrate`. */
const accuracy = 0.01;
/** Where emcee has not met that by this many points, its figures are lower bounds. */
const mostPoints = 1.5e6;

interface Outcome extends Reference {
  /** Of the inputs, at each of which the model runs for every condition. */
  readonly points: number;
  readonly met: boolean;
}

export async function ours(name: string): Promise<Outcome> {
  const { study } = cases.find((one) => one.name === name) as Case;
  const { status, evaluations, inputs, fit } = await calibrate(study);
  const conditions = study.data?.conditions ?? [];
  const settings = new Set(
    fit.map((one) => conditions.map((condition) => one.conditions?.[condition]).join()),
  );
  const posterior = Object.fromEntries(
    Object.entries(inputs).map(([input, { mean, sd }]) => [input, [mean, sd]]),
  );
  return { points: evaluations / settings.size, met: status === 'converged', posterior };
}

/** The largest error of a mean or a deviation, in deviations. */
const errorOf = ({ posterior }: Outcome, reference: Reference): number =>
  Math.max(
    ...Object.entries(reference.posterior).flatMap(([name, exact]) =>
      exact.map((value, j) => Math.abs(posterior[name][j] - value) / exact[1]),
    ),
  );

export function* run(only: string[]): Iterable<Finding> {
  const [runRatios, timeRatios]: number[][] = [[], []];
  for (const { name, study, reference } of cases.filter(
    (one) => only.length === 0 || only.includes(one.name),
  )) {
    const exact = reference();
    const { value: own, seconds, megabytes } = isolated(import.meta.url, ours, name);
    const told = (side: Outcome, time: number): string =>
      `${Math.round(side.points).toLocaleString('en')} points, ${brief(time)} s, off by ${brief(errorOf(side, exact))}${side.met ? '' : ', not converged'}`;
    const answer = runPython('calibration', [], JSON.stringify([study, accuracy, mostPoints]));
    const peer =
      'stdout' in answer ? (JSON.parse(answer.stdout) as Outcome & { seconds: number }) : undefined;
    runRatios.push(peer && own.met ? peer.points / own.points : NaN);
    timeRatios.push(peer && own.met ? peer.seconds / seconds : NaN);
    yield {
      name,
      value: runRatios[runRatios.length - 1],
      unit: 'times fewer runs',
      detail: `ours ${told(own, seconds)}, ${Math.round(megabytes)} MB; emcee ${peer ? told(peer, peer.seconds) : (answer as { failure: string }).failure}`,
    };
  }
  const mean = Math.exp(
    runRatios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / runRatios.length,
  );
  yield { name: 'Geometric mean', value: mean, unit: 'times fewer runs' };
  yield {
    name: "The least of emcee's times over ours",
    value: Math.min(...timeRatios),
    unit: 'times',
  };
}
