/** A signal that the first Ctrl-C aborts, so that the best result can be written. A later one ends the process. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  let first = Infinity;
  const interrupt = (): void => {
    // Under npm, one Ctrl-C arrives twice.
    if (performance.now() - first > 500) process.exit(1);
    first = Math.min(first, performance.now());
    controller.abort();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt).on('SIGHUP', interrupt);
  return controller.signal;
}
