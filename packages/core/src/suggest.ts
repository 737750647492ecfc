/** Edits from `a` to `b`, counting a swap of neighbours as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(change, rows[i - 1][j] + 1, row[j - 1] + 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** Edits that a slip of the hand explains, such as a missing plural and a wrong letter. */
const mostSlips = 2;

/** Whether `typed` is not `name`, but looks like an attempt at it. */
export function isMisspelling(typed: string, name: string): boolean {
  return (
    typed !== name &&
    editDistance(typed.slice(0, 100).toLowerCase(), name.toLowerCase()) <= mostSlips
  );
}

/** The end of a message about an unknown `name`: the nearest known one, then all of them. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'there are none';
  const typed = name.slice(0, 100).toLowerCase();
  const distances = known.map((candidate) => {
    const lower = candidate.toLowerCase();
    const edits = editDistance(typed, lower);
    return typed.length > 2 && lower.startsWith(typed) ? Math.min(edits, 1) : edits;
  });
  const least = distances.reduce((a, b) => Math.min(a, b));
  const near = least <= Math.ceil(typed.length / 3) && least < typed.length;
  const list = known.slice(0, 30).join(', ') + (known.length > 30 ? ', …' : '');
  return near
    ? `did you mean "${known[distances.indexOf(least)]}"? Known: ${list}`
    : `known: ${list}`;
}
