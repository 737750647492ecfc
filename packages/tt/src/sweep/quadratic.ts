import type { NdArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { identity } from '@ranktrain/linalg/ndarray';
import type { TensorTrain } from '../format/train.js';
import { promoteOperator, type TrainOperator } from '../operators/operator.js';
import { operatorSites, siteAt } from './site.js';
import { galerkinProjection, productContraction } from './sweep.js';

/** The real part of xᴴAx, without forming Ax, for cores of moderate scale. A is real or of the type of x. */
export function quadraticForm(A: TrainOperator, x: TensorTrain): number {
  const open = productContraction(operatorSites(promoteOperator(A, x.dtype).cores));
  return x.cores.reduce<NdArray>(
    (L, core, k) => {
      const opened = open(L, siteAt(k, x.cores.length, false), core);
      return galerkinProjection([view(opened, [core.shape[0] * core.shape[1], -1])], core)[0];
    },
    identity(1, x.dtype),
  ).data[0];
}
