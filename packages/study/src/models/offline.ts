import { RanktrainError } from '@ranktrain/core';
import type { ModelKind } from './model.js';
import { checkNames } from './names.js';

/** Runs that are made elsewhere, and reach the study through its journal. */
export const offline: ModelKind = {
  open(model) {
    checkNames('offline', model.offline);
    return {
      run() {
        throw new RanktrainError(
          'invalid-argument',
          'the model is offline; get its runs with ranktrain ask, and give their results with ranktrain tell',
        );
      },
    };
  },
};
