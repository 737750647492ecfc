/**
 * Runs a user's function: ask and tell, cache, budget, concurrency and failures.
 * @module @ranktrain/blackbox
 */
export {};
