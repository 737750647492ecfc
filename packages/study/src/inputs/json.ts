import type { FittedLaw } from '@ranktrain/bases';
import type { Surrogate } from '@ranktrain/cross/surrogate';

interface Found {
  readonly surrogate: Surrogate;
  readonly units?: Readonly<Record<string, string>>;
  readonly fits?: Readonly<Record<string, FittedLaw>>;
}

const fitToJson = ({ law, samples, distance, candidates }: FittedLaw): object => ({
  law: law.spec,
  samples: samples.length,
  distance,
  candidates: candidates.map(({ spec: { distribution }, logLikelihood, bic }) => ({
    distribution,
    logLikelihood,
    bic,
  })),
});

/** What `result.json` says of the inputs, where there is anything to say. */
export function inputsToJson({
  surrogate: { copula, inputs },
  units = {},
  fits = {},
}: Found): object {
  const { members = [], ...spec } = copula?.spec ?? {};
  return {
    ...(Object.keys(units).length > 0 && { units }),
    ...(Object.keys(fits).length > 0 && {
      fits: Object.fromEntries(Object.entries(fits).map(([name, fit]) => [name, fitToJson(fit)])),
    }),
    ...(copula && { copula: { inputs: members.map((k) => inputs[k]), ...spec } }),
  };
}
