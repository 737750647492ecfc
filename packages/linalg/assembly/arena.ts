// A stack allocator. JavaScript reserves the operands and resets it after each call;
// a kernel that needs workspace takes a mark and releases it.

let top: usize = 0;

export function mark(): usize {
  return top;
}

export function release(saved: usize): void {
  top = saved;
}

/** Empties the arena. */
export function reset(): void {
  top = (__heap_base + 63) & ~63;
}

/** Uninitialised space for `count` values. */
export function reserve<T>(count: i32): usize {
  const start = top;
  const end = (<u64>start + <u64>count * sizeof<T>() + 63) & ~63;
  const missing = <i32>(end >> 16) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing) < 0) unreachable();
  top = <usize>end;
  return start;
}

/** Space for `count` zeros. */
export function reserveZeros<T>(count: i32): usize {
  const start = reserve<T>(count);
  memory.fill(start, 0, <usize>count * sizeof<T>());
  return start;
}
