/**
 * The mesh files of `@ranktrain/fem/io`, under a second path.
 * @module @ranktrain/sg-fem/io
 */
export * from '@ranktrain/fem/io';
