// The cores of all steps, one after another, are one train. So NumPy opens a map like any other.
import { createLaw, type LawSpec } from '@ranktrain/bases';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkList,
  checkPositive,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { identity } from '@ranktrain/linalg/ndarray';
import { assemble, basesToFile, packTrain, unpackTrain } from '@ranktrain/tt/internal';
import { axisOf, type AxisSpec, shared } from './axis.js';
import { checkMap, type Step, type TransportMap } from './map.js';
import { checkShear } from './shear.js';

const asCore = (data: Float64Array): RealArray => ({ shape: [1, data.length, 1], data });

function checkNamed(law: LawSpec | null): void {
  if (law && typeof law.distribution !== 'string')
    throw invalid(
      'distribution',
      'a registered name, so that the map can be saved',
      law.distribution,
    );
}

function write(step: Step): { cores: RealArray[]; record: Record<string, unknown> } {
  const { kind } = step;
  if (kind === 'affine')
    return { cores: [step.shift, step.factor.data].map(asCore), record: { kind } };
  if (kind === 'shear') return { cores: [], record: { ...step } };
  if (kind === 'mixture')
    return {
      cores: step.components.flatMap(({ mean, factor }) => [mean, factor].map(asCore)),
      record: { kind, weights: step.components.map(({ weight }) => weight) },
    };
  if (kind === 'linear')
    return {
      cores: [...step.cores, ...step.grids.map(asCore)],
      record: { kind, floor: step.floor },
    };
  if (kind === 'scores') {
    step.laws.forEach(checkNamed);
    return { cores: [], record: { kind, laws: step.laws } };
  }
  basesToFile(step.axes.map((axis) => axisOf(axis).basis));
  for (const { weight } of step.axes) checkNamed(weight);
  // One more core closes the open last rank.
  const open = step.cores[step.cores.length - 1].shape[2];
  const record = { kind, reversed: step.reversed, axes: step.axes };
  return { cores: [...step.cores, view(identity(open), [open, open, 1])], record };
}

/** A map as an `.npz` file of its cores, with its bases and laws in `ranktrain.json`. */
export function transportToNpz(map: TransportMap): Uint8Array {
  checkMap(map);
  const parts = map.steps.map(write);
  return packTrain(assemble(parts.flatMap(({ cores }) => cores)), {
    format: 'transport-map',
    // A map without a mixture still opens in the first release.
    version: map.steps.some(({ kind }) => kind === 'mixture') ? 2 : 1,
    dimension: map.dimension,
    steps: parts.map(({ record }) => record),
  });
}

/** Reads one step, and takes its cores off the front of `cores`. */
function read(record: unknown, d: number, cores: RealArray[], known: Map<string, AxisSpec>): Step {
  if (!isRecord(record)) throw invalid('step', 'an object', record);
  const kind = checkChoice('kind', record.kind, [
    'linear',
    'squared',
    'affine',
    'mixture',
    'shear',
    'scores',
  ]);
  const next = (count: number): RealArray[] => {
    if (cores.length < count || cores[0].shape[0] !== 1 || cores[count - 1].shape[2] !== 1)
      throw invalid('cores', `a train of ${count}`, cores.length);
    return cores.splice(0, count);
  };
  const each = <T>(name: string): T[] => {
    checkList(name, record[name]);
    const list = record[name] as T[];
    if (list.length !== d) throw invalid(name, `one for each of ${d} variables`, list.length);
    return list;
  };
  const checkSizes = (own: RealArray[], sizes: number[]): void => {
    const found = own.map((core) => core.shape[1]);
    if (found.some((n, k) => n !== sizes[k]))
      throw invalid('cores', `the sizes ${sizes.join(', ')}`, found);
  };
  if (kind === 'scores')
    return {
      kind,
      laws: each<LawSpec | null>('laws').map((law) => (law === null ? law : createLaw(law).spec)),
    };
  if (kind === 'shear') return checkShear(record, d);
  const gaussian = (): { mean: Float64Array; factor: Float64Array } => {
    const [[mean], [factor]] = [next(1), next(1)];
    checkSizes([mean, factor], [d, d * d]);
    return { mean: mean.data, factor: factor.data };
  };
  if (kind === 'affine') {
    const { mean, factor } = gaussian();
    return { kind, shift: mean, factor: { shape: [d, d], data: factor } };
  }
  if (kind === 'mixture') {
    checkList('weights', record.weights, 1);
    const weights = (record.weights as unknown[]).map((w) => checkPositive('weights', w));
    return { kind, components: weights.map((weight) => ({ weight, ...gaussian() })) };
  }
  if (kind === 'linear') {
    const [own, grids] = [next(d), next(d).map(({ data }) => data)];
    checkSizes(
      own,
      grids.map(({ length }) => Math.max(2, length)),
    );
    return { kind, cores: own, grids, floor: checkFinite('floor', record.floor) };
  }
  const axes = each<AxisSpec>('axes');
  for (const axis of axes) if (!isRecord(axis)) throw invalid('axes', 'objects', axis);
  const step = {
    kind,
    axes: shared(axes, known),
    cores: next(d + 1).slice(0, d),
    reversed: record.reversed === true,
  };
  checkSizes(
    step.cores,
    step.axes.map((axis) => axisOf(axis).basis.size),
  );
  return step;
}

/** Reads the file of {@link transportToNpz}. Any plug-in that it names must be registered. */
export function transportFromNpz(bytes: Uint8Array): TransportMap {
  const { train, metadata } = unpackTrain(bytes, 'transport-map', 2);
  if (train.dtype !== 'float64')
    throw invalid('cores', 'real numbers', train.dtype, 'invalid-file');
  const dimension = checkInteger('dimension', metadata.dimension, 1);
  checkList('steps', metadata.steps, 1);
  const [cores, known] = [[...train.cores] as RealArray[], new Map<string, AxisSpec>()];
  const steps = (metadata.steps as unknown[]).map((record, i) =>
    within(`steps[${i}]`, () => read(record, dimension, cores, known)),
  );
  if (cores.length > 0)
    throw new RanktrainError('invalid-file', `${cores.length} cores belong to no step of the map`);
  return { dimension, steps };
}
