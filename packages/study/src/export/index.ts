/**
 * A surrogate as one file that needs nothing of ranktrain: Python, C, JavaScript or an FMU.
 * @module @ranktrain/study/export
 */
export { type ExportOptions, exportSurrogate, type ExportTarget } from './export.js';
