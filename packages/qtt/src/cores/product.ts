import { hadamard, type RealTrain, round, roundHadamard } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';

/** Up to this rank, forming a product is quicker than sketching it. */
const formedRank = 200;

/** The rounded entrywise product. */
export function product(x: RealTrain, y: RealTrain, tolerance: number): RealTrain {
  const small = maxRankOf(x) * maxRankOf(y) <= formedRank;
  return (small ? round(hadamard(x, y), { tolerance }) : roundHadamard(x, y, { tolerance })).train;
}
