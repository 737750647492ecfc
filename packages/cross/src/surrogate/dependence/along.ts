import { fromScore } from '@ranktrain/bases/internal';
import type { JointLaw } from '@ranktrain/bases/joint';

/** Points that differ from `base` in input k, which has these normal scores. Inputs that depend on it follow at their conditional medians. */
export function along(
  { laws, copula }: JointLaw,
  base: Float64Array,
  k: number,
  scores: readonly number[],
): Float64Array {
  const members = copula?.spec.members ?? [];
  const own = members.indexOf(k);
  const map =
    own < 0
      ? undefined
      : copula?.rosenblatt([own, ...[...members.keys()].filter((i) => i !== own)]);
  return Float64Array.from(
    scores.flatMap((score) => {
      const [point, z] = [
        base.with(k, fromScore(laws[k], score)),
        new Float64Array(members.length),
      ];
      map?.toScores(z.with(own, score), z);
      if (map) members.forEach((member, i) => (point[member] = fromScore(laws[member], z[i])));
      return [...point];
    }),
  );
}
