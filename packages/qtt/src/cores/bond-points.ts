import { unitLobattoPoints } from '@ranktrain/bases/internal';

/** The degree that interpolates a wave of one period to rounding error. */
const degree = 21;

/** A bond can carry a smooth function of the digits still to come, by its values at these points of [0, 1]. */
export const bondPoints = (): number[] => unitLobattoPoints(degree);
