// Which scheme gives the answer. Central differences couple only every second pixel, so an even grid
// falls into parts that can each miss a thin layer. They are kept only where another scheme agrees.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { invalid, type Run } from '@ranktrain/core/authoring';
import { hermitianEigen } from '@ranktrain/linalg';
import { addScaled } from '@ranktrain/linalg/ndarray';
import { byCentralDifferences, type CentralOptions } from './central.js';
import { finiteElements } from './pixels/elements.js';
import {
  boundsOf,
  type Effective,
  maxPhases,
  relativeEigenvalues,
  spectralNorm,
  suitsCentral,
} from './material.js';
import { negligibleShare, solveCell } from './pixels/minimize.js';
import { pixelErrorOf, roughLimits } from './pixel-error.js';
import type { Pixels, Specimen } from './specimen.js';
import { finiteVolumes, suitsVolumes } from './pixels/volumes.js';

type Scheme = 'central' | 'volumes' | 'elements';
type Choices = CentralOptions & { readonly scheme: Scheme | 'auto' };

interface Answer {
  readonly effective: Effective;
  readonly scheme: Scheme;
  readonly pixelError?: number;
}

/** Central differences are kept if no direction is further off than this. */
const agreement = 0.03;
/** A first solve by central differences is only this accurate, which is often enough to reject them. */
const screeningError = 0.01;
/** From this estimate of the pixels' own error on, it is a warning too. */
const noticeablePixelError = 0.1;
/** An eigenvalue below this share of the largest is lost in rounding. */
const zeroShare = 1e-14;

const discretizations = { volumes: finiteVolumes, elements: finiteElements };
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** The largest relative difference in the energy of any mean gradient. The norm would hide a poor direction. */
function deviation(tensor: RealArray, reference: RealArray): number {
  const { values } = hermitianEigen(reference);
  if (!(values[0] > zeroShare * values[values.length - 1]))
    return spectralNorm(addScaled(tensor, -1, reference)) / values[values.length - 1];
  return Math.max(...relativeEigenvalues(tensor, reference).map((ratio) => Math.abs(ratio - 1)));
}

/** Refuses choices that cannot serve this material, and says whether they ask for central differences. */
function checkChoices({ material }: Specimen, { scheme, solver, maxRank }: Choices): boolean {
  const posed = suitsCentral(material);
  const needs = 'central differences take two isotropic phases and no voids';
  if (scheme === 'central' && !posed) throw invalid('scheme', `another, as ${needs}`, scheme);
  if (scheme === 'volumes' && !suitsVolumes(material))
    throw invalid(
      'scheme',
      "'elements', as finite volumes take only conductivities along the axes",
      scheme,
    );
  const possible = posed && (scheme === 'auto' || scheme === 'central');
  if (solver === 'train' && !possible)
    throw invalid(
      'solver',
      `'auto', as the train has only central differences${posed ? '' : `, and ${needs}`}`,
      solver,
    );
  return possible && (scheme === 'central' || solver !== 'auto' || maxRank !== undefined);
}

/** The effective tensor by the scheme that was chosen, or else by the rule above. */
export function solveBySchemes(specimen: Specimen, run: Run, choices: Choices): Answer {
  const { material, fractions, chi, pixels } = specimen;
  const named = checkChoices(specimen, choices);
  const forced = choices.scheme === 'volumes' || choices.scheme === 'elements';
  const other = choices.scheme !== 'elements' && suitsVolumes(material) ? 'volumes' : 'elements';
  const { reuss, voigt } = boundsOf(material, fractions);

  /** The answer with the pixels' own error, which for central differences adds their distance from `judge`. */
  function estimated(scheme: Scheme, effective: Effective, judge: RealArray): Answer {
    const size = spectralNorm(effective.tensor);
    if (effective.status === 'stalled' && scheme !== 'central')
      run.warn(
        'Rounding errors stopped the solve. Raise the tolerance, or give 0 for a phase that is all but a void.',
      );
    // Loose particles have no tensor, on any grid.
    const zero = other === 'elements' && spectralNorm(reuss) === 0 ? negligibleShare : 0;
    if (size <= zero * spectralNorm(voigt)) return { effective, scheme, pixelError: 0 };
    const own = pixelErrorOf(pixels as Pixels, judge, discretizations[other], run);
    if (own === undefined) return { effective, scheme };
    const pixelError = (own + spectralNorm(addScaled(effective.tensor, -1, judge))) / size;
    if (own > noticeablePixelError * size)
      run.warn(
        `The pixels' own error is about ${percent(pixelError)}, as features or contacts are only a few pixels wide.`,
      );
    return { effective, scheme, pixelError };
  }

  if (forced || !chi || !suitsCentral(material)) {
    if (!pixels)
      throw new RanktrainError(
        'too-large',
        `image: finite ${other} take at most ${maxPhases} levels from 0 to 1, and a field of at most 2^24 pixels`,
      );
    const effective = solveCell(discretizations[other](pixels), run);
    return estimated(other, effective, effective.tensor);
  }

  const central = (own: Run): Effective =>
    byCentralDifferences(chi, material, fractions, own, choices);
  const unjudged = (effective: Effective): Answer => {
    // A field that is too large to expand is the train's own ground, and the manual says so.
    if (choices.scheme === 'auto' && (pixels ?? !('grid' in chi)))
      run.warn(
        `Central differences were not checked against finite ${other}, and can miss a layer one pixel thick.`,
      );
    return { effective, scheme: 'central' };
  };
  if (choices.scheme === 'central' || !pixels) return unjudged(central(run));

  const asked = named ? central(run) : undefined;
  if (asked && run.interruption()) return unjudged(asked);
  const discretization = discretizations[other](pixels);
  const judge = solveCell(discretization, run.nested(roughLimits));
  if (asked) {
    if (judge.status !== 'converged') return unjudged(asked);
    const off = deviation(asked.tensor, judge.tensor);
    if (off > agreement && asked.status === 'converged')
      run.warn(
        `Central differences are off by ${percent(off)}, as judged by finite ${other}. Leave out the solver and the cap on ranks, and those run instead.`,
      );
    return estimated('central', asked, judge.tensor);
  }

  // Their tolerance is relative to the Reuss bound, which at high contrast asks for many more steps.
  const tolerance = (screeningError * hermitianEigen(judge.tensor).values[0]) / spectralNorm(reuss);
  if (judge.status === 'converged' && tolerance > 0) {
    const rough = central(run.nested({ ...roughLimits, tolerance }));
    if (
      !run.interruption() &&
      deviation(rough.tensor, judge.tensor) <= agreement + 2 * screeningError
    ) {
      const effective = central(run);
      // A solve that was cut short says nothing against the scheme.
      const judged = effective.status === 'converged' ? effective : rough;
      if (deviation(judged.tensor, judge.tensor) <= agreement)
        return estimated('central', effective, judge.tensor);
    }
  }
  const effective = solveCell(discretization, run, judge);
  return estimated(other, effective, effective.tensor);
}
