// Which inputs matter: exactly from the cores if they are independent, and by sampling if not.
import type { Copula } from '@ranktrain/bases/joint';
import { checkChoice, checkList, invalid, isRecord } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { shapleyEffects, sobolIndices, subsetIndices } from '@ranktrain/tt/functional';
import { sampledSetIndices, sampledShapley, varyingInputs } from '../dependence/indices.js';
import { sampledMoments } from '../dependence/moments.js';
import type { Estimates } from '../dependence/replicates.js';
import { standardFunction, type Surrogate } from '../surrogate.js';

/** The shares of several inputs as one. */
export interface GroupIndices {
  /** What knowing them all explains: Var E[Y | X_S] over the variance. */
  readonly first: number;
  /** What knowing all others leaves: E Var[Y | all but X_S] over the variance. */
  readonly total: number;
}

/** Shares of an output's variance, by input's name. */
export interface NamedIndices {
  /** Var E[Y | Xᵢ] over the variance: due to each input alone, or through those that depend on it. */
  readonly first: Record<string, number>;
  /** E Var[Y | all but Xᵢ] over the variance: due to what no other input tells of it, interactions included. */
  readonly total: Record<string, number>;
  /** Due to two inputs together, beyond each alone. Largest first, and only those above 1e-12. None under dependence. */
  readonly pairs: { readonly inputs: [string, string]; readonly index: number }[];
  /** For each group that was asked for. */
  readonly groups?: Record<string, GroupIndices>;
}

/** Half the width of the 95% interval of each figure that was sampled. The surrogate's error comes on top. */
export interface SamplingError extends Omit<NamedIndices, 'pairs'> {
  /** In the output's units. */
  readonly mean: number;
  /** In the output's units. */
  readonly sd: number;
  /** By input. */
  readonly shapley: Record<string, number>;
}

/** How an output's variance divides among the inputs. */
export interface Shares {
  /** `null` at zero variance. */
  readonly sobol: NamedIndices | null;
  /** Shares that sum to 1, by input's name. `null` at zero variance. */
  readonly shapley?: Record<string, number> | null;
  /** Present if inputs are dependent. Moments and shares then come from samples of the surrogate, and not from its cores. */
  readonly samplingError?: SamplingError;
}

/** Groups by name, each as rising positions. */
export type Groups = readonly (readonly [string, number[]])[];

export function groupsOf({ inputs }: Surrogate, given: unknown = {}): Groups {
  if (!isRecord(given)) throw invalid('groups', 'lists of inputs, by name', given);
  return Object.entries(given).map(([name, members]) => {
    checkList(`groups.${name}`, members, 1);
    const chosen = (members as unknown[]).map((member) =>
      checkChoice(`groups.${name}`, String(member), inputs),
    );
    return [name, range(0, inputs.length).filter((k) => chosen.includes(inputs[k]))];
  });
}

export const byInput = <T>(
  { inputs }: Surrogate,
  of: (k: number, name: string) => T,
): Record<string, T> => Object.fromEntries(inputs.map((name, k) => [name, of(k, name)]));

export const byGroup = (
  groups: Groups,
  of: (set: number[], name: string) => GroupIndices,
): Pick<NamedIndices, 'groups'> =>
  groups.length === 0
    ? {}
    : { groups: Object.fromEntries(groups.map(([name, set]) => [name, of(set, name)])) };

/** A smaller index of a pair is rounding error. */
export const leastPairIndex = 1e-12;

export const noShares: Shares = { sobol: null, shapley: null };

/** The shares of output j, for independent inputs. */
export function exactShares(surrogate: Surrogate, j: number, groups: Groups): Shares {
  const { inputs } = surrogate;
  const f = standardFunction(surrogate, j);
  const [indices, effects] = [sobolIndices(f), shapleyEffects(f)];
  if (!indices || !effects) return noShares;
  const pairs: { inputs: [string, string]; index: number }[] = [];
  indices.pairs.forEach((row, a) => {
    for (let b = a + 1; b < row.length; b++)
      if (row[b] > leastPairIndex) pairs.push({ inputs: [inputs[a], inputs[b]], index: row[b] });
  });
  const ofGroup = (set: number[]): GroupIndices => {
    const { closed = 0, total = 0 } = subsetIndices(f, set) ?? {};
    return { first: Math.min(1, closed), total: Math.min(1, total) };
  };
  return {
    sobol: {
      first: byInput(surrogate, (k) => indices.first[k]),
      total: byInput(surrogate, (k) => indices.total[k]),
      pairs: pairs.sort((p, q) => q.index - p.index),
      ...byGroup(groups, ofGroup),
    },
    shapley: byInput(surrogate, (k) => effects[k]),
  };
}

/** One output under dependent inputs. Its moments are without offset and scale. */
export interface SampledOutput {
  readonly mean: number;
  readonly variance: number;
  readonly shares: Shares;
}

/** Moments and shares of all outputs, pausing after each block of samples. Resume it with `true` to make do with few. */
export function* sampledOutputs(
  surrogate: Surrogate,
  copula: Copula,
  groups: Groups,
  seed: number,
): Generator<void, SampledOutput[], boolean> {
  const [{ scales }, m] = [surrogate, surrogate.outputs.length];
  const moments = yield* sampledMoments(surrogate, seed);
  const effects = yield* sampledShapley(surrogate, copula, seed);
  const sets = [...varyingInputs(surrogate).map((k) => [k]), ...groups.map(([, set]) => set)];
  // The more a set matters, the more its indices scatter, so half of the work follows the effects.
  const weightOf = (set: number[]): number =>
    1 / sets.length +
    set.reduce((sum, k) => sum + maxAbs(effects.values.subarray(k * m, (k + 1) * m)), 0);
  const weight = sets.reduce((sum, set) => sum + weightOf(set), 0);
  const indices = new Map<string, Estimates>();
  for (const set of sets)
    if (!indices.has(set.join()))
      indices.set(
        set.join(),
        yield* sampledSetIndices(surrogate, copula, set, {
          means: moments.values,
          share: weightOf(set) / weight,
          seed,
        }),
      );

  const share = (value = 0): number => Math.min(1, Math.max(0, value));
  return scales.map((scale, j) => {
    const indicesIn = (part: keyof Estimates): Omit<NamedIndices, 'pairs'> => {
      const of = (set: number[]): GroupIndices => {
        const figures = indices.get(set.join())?.[part];
        return { first: share(figures?.[j]), total: share(figures?.[m + j]) };
      };
      return {
        first: byInput(surrogate, (k) => of([k]).first),
        total: byInput(surrogate, (k) => of([k]).total),
        ...byGroup(groups, of),
      };
    };
    // Sampling can leave an idle input slightly below 0.
    const sum = surrogate.inputs.reduce(
      (total, _, k) => total + share(effects.values[k * m + j]),
      0,
    );
    const shares = {
      sobol: { ...indicesIn('values'), pairs: [] },
      shapley: byInput(surrogate, (k) => share(effects.values[k * m + j]) / sum),
      samplingError: {
        mean: scale * moments.errors[j],
        sd: scale * moments.errors[m + j],
        shapley: byInput(surrogate, (k) => effects.errors[k * m + j]),
        ...indicesIn('errors'),
      },
    };
    return { mean: moments.values[j], variance: sum > 0 ? moments.values[m + j] ** 2 : 0, shares };
  });
}
