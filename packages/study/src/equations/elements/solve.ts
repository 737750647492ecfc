import type { Status } from '@ranktrain/core';
import { checkChoice, checkInteger, invalid, type Run } from '@ranktrain/core/authoring';
import { type Field, vectorSpace } from '@ranktrain/fem';
import type { EquationFile } from '../file.js';
import { Formulas } from '../formulas.js';
import type { FieldResult } from '../result.js';
import { darcyModel } from './darcy.js';
import type { Cuts } from './data.js';
import { diffusionModel } from './diffusion.js';
import { coordinates } from './domain.js';
import { byGalerkin } from './galerkin.js';
import { chooseMesh } from './mesh-choice.js';
import type { Discrete, Model } from './model.js';
import { type Moments, sampleMoments } from './moments.js';
import { bySampling, type Estimate, solvesAtOnce } from './sampling.js';
import { chooseTerms } from './truncation.js';

/** The share of the tolerance for the terms that expansions leave out. Each part passes on what it does not use. */
const truncationShare = 0.3;
/** No part is held to less than this share, which would cost far more than it gains. */
const leastShare = 0.2;
/** The mesh's share of what is left, if anything is random. */
const meshShare = 0.5;

function fieldsOf(
  { outputs }: Model,
  { space }: Discrete,
  { mean, sd }: Moments,
): FieldResult['fields'] {
  const scalar = (values: Float64Array): Field<'scalar'> => ({
    space,
    values: values.slice(0, space.size),
  });
  const flux = (values: Float64Array): Field<'vector'> => ({
    space: vectorSpace(space.mesh, 'P0'),
    values: values.slice(space.size + outputs.length),
  });
  return {
    mean: scalar(mean),
    sd: scalar(sd),
    ...(space.element === 'P0' && { flux_mean: flux(mean), flux_sd: flux(sd) }),
  };
}

/** Chooses the terms of the random fields and a mesh, and then on it the cheaper of stochastic Galerkin and sampling. */
export function solveOnMesh(file: EquationFile, run: Run): FieldResult {
  const asked = checkChoice('solver', file.solver ?? 'auto', ['auto', 'galerkin', 'sampling']);
  const maxRefinements =
    file.maxRefinements === undefined
      ? Infinity
      : checkInteger('maxRefinements', file.maxRefinements);
  const equation = file.equation === 'darcy' ? 'darcy' : 'diffusion';
  const [formulas, known] = [
    new Formulas(file.parameters, coordinates),
    new Map() as Cuts['expansions'],
  ];
  const read = (terms?: Cuts['terms']): Model =>
    (equation === 'darcy' ? darcyModel : diffusionModel)(
      file,
      formulas,
      { expansions: known, terms },
      run,
    );
  const long = read();
  if (asked === 'galerkin' && long.reader.laws.length > 0 && !long.expandable)
    throw invalid(
      'solver',
      'auto or sampling, as no Galerkin solver takes these random data',
      asked,
    );

  let evaluations = 0;
  const counting = (discrete: Discrete): Discrete => ({
    ...discrete,
    solveAt: (y) => (evaluations++, discrete.solveAt(y)),
  });
  const cut =
    long.reader.uncut.length > 0
      ? chooseTerms(long, counting(long.on(long.mesh)), truncationShare * run.tolerance, run)
      : undefined;
  const [model, truncation] = cut ? [read(cut.terms), cut.error] : [long, 0];
  const { laws, expansions, truncated } = model.reader;
  /** What earlier parts leave of the tolerance. If they use it up, a later one is held to it alone. */
  const left = (used: number): number =>
    used < run.tolerance
      ? Math.max(run.tolerance - used, leastShare * run.tolerance)
      : run.tolerance;
  const record = (error: number): void => run.record({ error, evaluations });
  const mesh = chooseMesh(
    model,
    (refined) => counting(model.on(refined)),
    (laws.length > 0 ? meshShare : 1) * left(truncation),
    maxRefinements,
    run,
    record,
  );
  const { discrete } = mesh;

  const spent = truncation + mesh.error;
  const goal = left(spent);
  const onError = (error: number): void => record(error + (spent < Infinity ? spent : 0));
  const halt = (): Status | undefined =>
    run.interruption() ??
    (evaluations + solvesAtOnce > run.maxEvaluations ? 'max-evaluations' : undefined);
  const certain = laws.length === 0;
  // The pilot samples are the result of a certain problem, and otherwise one to fall back on.
  let solver: FieldResult['solver'] = certain ? 'deterministic' : 'sampling';
  let best: Estimate = {
    ...sampleMoments(mesh.samples),
    error: certain ? 0 : Infinity,
    words: certain ? 'one deterministic solve' : `only ${mesh.samples.length} samples`,
  };
  let stop: Status | undefined;
  const attempt = (name: typeof solver, found: Estimate | Status): void => {
    stop = typeof found === 'string' ? found : found.stop;
    if (typeof found !== 'string' && found.error <= best.error) [solver, best] = [name, found];
  };
  if (!certain && asked !== 'sampling' && model.expandable)
    attempt('galerkin', byGalerkin(model, discrete, goal, asked === 'galerkin', run, onError));
  if (asked !== 'galerkin' && best.error > goal)
    attempt('sampling', halt() ?? bySampling(model, discrete, goal, run, halt, onError));

  const error = spent + best.error;
  const met = error <= run.tolerance;
  if (!met && mesh.stop === 'max-size') {
    run.warn(
      mesh.error === Infinity
        ? 'The mesh is too large to refine, so its own error is unknown. A coarser mesh would let it be measured.'
        : mesh.refinements === maxRefinements
          ? 'The mesh is too coarse for the tolerance; raise maxRefinements, or give a finer mesh.'
          : 'No finer mesh fits. Grade the mesh towards corners and interfaces, move probes away from them, or raise the tolerance.',
    );
  }
  if (!met && truncation > truncationShare * run.tolerance && truncation < Infinity)
    run.warn(
      'The terms that the expansions leave out matter. Raise the tolerance, or give terms or capture to say that the shorter field is meant.',
    );
  if (!met && stop === 'max-evaluations') run.warn('Raise maxEvaluations, or the tolerance.');
  const { space } = discrete;
  const refined =
    mesh.refinements > 0
      ? `, after ${mesh.refinements} uniform refinement${mesh.refinements > 1 ? 's' : ''}`
      : '';
  return {
    equation,
    file,
    tolerance: run.tolerance,
    solver,
    method: `${best.words}, with ${model.words.elements} on ${space.mesh.cellCount.toLocaleString('en')} cells${refined}`,
    errors: { mesh: mesh.error, stochastic: best.error, truncation },
    mesh: {
      cells: space.mesh.cellCount,
      vertices: space.mesh.vertexCount,
      element: space.element === 'P0' ? 'RT0-P0' : space.element,
      refinements: mesh.refinements,
    },
    variables: laws.length,
    evaluations,
    expansions,
    outputs: model.outputs.map((output, k) => ({
      ...output,
      mean: best.mean[space.size + k],
      sd: best.sd[space.size + k],
    })),
    fields: fieldsOf(model, discrete, best),
    ...run.finish(
      met ? (truncated ? 'unresolved' : 'converged') : (stop ?? mesh.stop ?? 'unresolved'),
      error,
    ),
  };
}
