// The normal equations as the first release solved them, to the last bit. A journal of that release is
// resumed by making its fits again, and any other rounding would soon ask for other runs.
import { norm2 } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import { liftedCholesky, whiten } from '../condensed.js';
import {
  backSubstitute,
  column,
  type Factorize,
  leastLift,
  penalized,
} from './normal-equations.js';

/** By Y = L⁻¹J, which costs as much again as the normal matrix. */
export const whitenedEquations: Factorize = (J, r, penalty) => {
  const { L } = liftedCholesky(penalized(times(J, J, 'plain', 'transpose'), penalty), leastLift);
  const Y = whiten(L, J);
  const target = whiten(L, addScaled(column(penalty.gradient), 1, times(J, column(r))));
  return {
    degreesOfFreedom: norm2(Y.data) ** 2,
    remainder: addScaled(column(r), -1, times(Y, target, 'transpose')).data,
    solve: (added) =>
      backSubstitute(
        L.data,
        (added ? addScaled(target, -1, times(Y, column(added))) : target).data,
      ),
    variances: (A) => squaresAlong(whiten(L, A), 1),
    unexplained(Z) {
      const explained = squaresAlong(times(Y, Z, 'plain', 'transpose'), 1);
      return squaresAlong(Z, 0).map((squares, i) => squares - explained[i]);
    },
  };
};
