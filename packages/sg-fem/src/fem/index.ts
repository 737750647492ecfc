/**
 * The finite elements of `@ranktrain/fem`, under a second path.
 * @module @ranktrain/sg-fem/fem
 */
export * from '@ranktrain/fem';
