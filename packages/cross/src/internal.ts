// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { adaptiveCross } from './cross/algorithm.js';
export { Approximation } from './cross/approximation.js';
export { Probes } from './cross/probes.js';
export { packIndices } from './cross/problem.js';
export { pivotsOf } from './cross/restart.js';
export { noPivots, type Pivots, type Site, sweep } from './cross/sweep.js';
export { failureAdvice } from './surrogate/failures/advice.js';
export { failuresAmong } from './surrogate/failures/table.js';
export { defaultBatch, runOptionsOf } from './surrogate/run-options.js';
export { fittingSteps } from './surrogate/from-runs/fit.js';
export { mostAuditRuns } from './surrogate/audit-options.js';
export { isRowsLaw, rowsLaw } from './surrogate/from-runs/runs.js';
export { rowSummarySteps, underRows } from './surrogate/from-runs/summary.js';
export { fittersOf } from './surrogate/methods.js';
export { quantileTarget, summarySteps } from './surrogate/summary/summarize.js';
export { probabilities as quantileLevels } from './surrogate/summary/tally.js';
export { WarmStartedCross } from './warm-start/cross.js';
export { entrywiseTarget } from './warm-start/entrywise.js';
export { conditionalMeans } from './surrogate/dependence/moments.js';
export {
  checkAxis,
  checkCurves,
  curvesWith,
  indexAxis,
  valueNames,
} from './surrogate/curves/curve.js';
export {
  numberPositions,
  numbersIn,
  numbersOf,
  positionsOf,
  someOutputs,
  withAxes,
} from './surrogate/curves/parts.js';
export { bandError, curveSteps } from './surrogate/curves/summary.js';
export { rowCurveSteps } from './surrogate/curves/rows.js';
