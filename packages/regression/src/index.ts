/**
 * Functions from scattered runs: the fitters, and choosing among them.
 * @module @ranktrain/regression
 */
export {};
