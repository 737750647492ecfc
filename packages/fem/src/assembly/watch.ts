// A solver's set-up may integrate in many places, for seconds in all. It sets one watcher for them.

/** Points between two calls of the watcher: about a millisecond of work. */
const watchInterval = 4096;

let watcher: (() => void) | undefined;

/** Runs `work`, during which every integral calls `watch` now and then. That may throw, to end it. */
export function whileIntegrating<T>(watch: () => void, work: () => T): T {
  const outer = watcher;
  watcher = watch;
  try {
    return work();
  } finally {
    watcher = outer;
  }
}

/** Tells the watcher, if it is due, that an integral has visited so many points. */
export function notifyWatcher(visits: number): void {
  if (visits % watchInterval === 0) watcher?.();
}
