// For sibling packages only. Nothing here is a promise.
export { summarySteps } from './surrogate/summary/summarize.js';
export { fittingSteps } from './surrogate/from-runs/fit.js';
export { methods } from './surrogate/methods.js';
export { entrywiseTarget } from './warm-start/entrywise.js';
export { WarmStartedCross, type CrossFit, type Target } from './warm-start/cross.js';
export { Approximation } from './cross/approximation.js';
export { Probes } from './cross/probes.js';
export { packIndices } from './cross/problem.js';
export { pivotsOf } from './cross/restart.js';
export { noPivots, type Pivots, type Site, sweep } from './cross/sweep.js';
export { probabilities as quantileLevels } from './surrogate/summary/tally.js';
export { adaptiveCross } from './cross/algorithm.js';
