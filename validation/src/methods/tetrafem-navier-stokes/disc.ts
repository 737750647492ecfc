import {
  createPatchSpace,
  type Patch,
  type Point,
  solvePoisson,
  valuesAt,
} from '@ranktrain/qtt/tetrafem';
import { absolute, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

const at = (radius: number, quarter: number): Point => {
  const angle = ((2 * quarter + 1) * Math.PI) / 4;
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
};

/** The unit disc: a square, and four patches around it. */
const disc: Patch[] = [
  { corners: [0, 1, 2, 3].map((k) => at(0.5, k)) },
  ...[0, 1, 2, 3].map((k): Patch => ({
    corners: [at(0.5, k), at(1, k), at(1, k + 1), at(0.5, k + 1)],
    east: { centre: [0, 0] },
  })),
];

export const onDisc: Problem = {
  name: 'Poisson on a disc of five patches, by sparse factors',
  source: 'independent: closed form, (1 − r²)/4',
  run() {
    // The centre of the square lies in the middle of an element on every mesh.
    const [coarse, fine] = [4, 5].map((bits) => {
      const space = createPatchSpace(disc, { bits });
      return valuesAt(space, solvePoisson({ space, f: 1 }).solution, [[0, 0]])[0];
    });
    return [
      relative('u at the centre, n = 32', fine, 1 / 4, 1e-3),
      absolute('rate', Math.log((coarse - 1 / 4) / (fine - 1 / 4)) / Math.log(31 / 15), 2, 0.1),
    ];
  },
};
