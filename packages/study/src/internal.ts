// For the command only. Nothing here is a promise.
export { decodeText } from './file/text.js';
export { formatError, formatProbability, formatShare, formatValue } from './report/numbers.js';
export { rankedInputs, verdict } from './report/verdict.js';
export { resultToJson } from './run.js';
export { modelsPlugin } from './models/model.js';
