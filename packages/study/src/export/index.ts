/**
 * A surrogate as one file that needs nothing of ranktrain: Python, C, JavaScript or an FMU.
 *
 * @packageDocumentation
 */
export { type ExportOptions, exportSurrogate, type ExportTarget } from './export.js';
