// For the command only. Nothing here is a promise.
export { formatError, formatProbability, formatShare, formatValue } from './report/numbers.js';
export { rankedInputs, verdict } from './report/verdict.js';
export { resultToJson } from './run.js';
export { compile } from './models/expression.js';
export { modelsPlugin, openModel, type ReliableModel } from './models/open.js';
export { TableEvaluator } from './table/evaluate.js';
export { type DecimalMark, decimalMarks } from './table/numbers.js';
export { type Row, type TableOptions, TableReader } from './table/reader.js';
export { type Cell, toCsv } from './table/write.js';
export { calibrationToJson } from './calibration/result.js';
export { calibrationVerdict, formatEvidence, posteriorRows } from './report/calibration.js';
