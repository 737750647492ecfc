// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { calibrationToJson } from './calibration/files.js';
export { likelihoodsPlugin } from './calibration/noise/likelihood.js';
export { mapTolerance } from './calibration/posterior.js';
export { compile } from './models/expression.js';
export { modelsPlugin } from './models/open.js';
export { starvationNote } from './models/starvation.js';
export { loadReport } from './report/page.js';
export { describeFailures } from './report/failures.js';
export {
  calibrationFindings,
  calibrationRemarks,
  calibrationVerdict,
  formatEvidence,
  posteriorRows,
  predictionRows,
} from './report/words/calibration-summary.js';
export { formatError, formatProbability, formatShare } from './report/words/numbers.js';
export { rankedInputs, verdict } from './report/words/verdict.js';
export { resultToJson } from './run.js';
export { TableEvaluator } from './table/evaluate.js';
export type { DecimalMark } from './table/numbers.js';
export { seriesIn } from './table/series.js';
export { type Cell, toCsv } from './table/write.js';
export { tryStudy } from './check.js';
export { askRuns } from './offline/ask.js';
export { tellRuns } from './offline/tell.js';
export { describeLaw } from './report/inputs.js';
export { dependentReading } from './report/words/shares.js';
export { established, figureRows, findings } from './report/words/findings.js';
export { formatShareWithin } from './report/words/numbers.js';
export {
  driverNote,
  driverRows,
  drivers,
  eventRows,
  eventsAlone,
  quantileRows,
  sideNote,
} from './report/words/events.js';
export { curveRows } from './report/words/curves.js';
export { faultRange } from './file/place.js';
export { functionNames } from './models/expression.js';
export { tableKind } from './models/table.js';
export { draftStudy } from './table/draft.js';
export { calibrationKeys } from './calibration/keys.js';
export { tableFrom, textFrom } from './table/read.js';
export { predictionsToCsv, samplesToCsv } from './calibration/files.js';
export { tryOpening } from './check.js';
export { located } from './file/study.js';
export { curveFiles } from './curves/result.js';
