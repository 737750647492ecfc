// Results go to stdout through this module alone. Whatever users' models and plug-ins print
// is sent to stderr, so that it cannot spoil the JSON or CSV of a pipeline.
const writeResult = process.stdout.write.bind(process.stdout);

/** From now on, only this module writes to stdout. */
export function reserveStdout(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
  // A reader such as `head` may leave early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) =>
    process.exit(error.code === 'EPIPE' ? 0 : 1),
  );
}

/** Users' names and messages must not be able to steer the terminal. */
const sanitized = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, '�');

/** Writes text that is already in its final form. Returns false if the caller should wait for `flush`. */
export function printRaw(text: string): boolean {
  return writeResult(text);
}

/** Writes a line of the result. */
export function print(line: string): void {
  printRaw(`${sanitized(line)}\n`);
}

/** Writes the result as JSON. */
export function printJson(value: unknown): void {
  printRaw(`${JSON.stringify(value, null, 2)}\n`);
}

/** Writes aligned columns, names to the left and numbers to the right, and then an empty line. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  for (const row of rows)
    print(
      row
        .map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j])))
        .join('   '),
    );
  print('');
}

/** Writes a line to stderr. */
export function warn(line: string): void {
  process.stderr.write(`${sanitized(line)}\n`);
}

/** Waits until all that was written has left the process. */
export async function flush(): Promise<void> {
  await new Promise((done) => writeResult('', done));
  await new Promise((done) => process.stderr.write('', done));
}

/** Sentences are broken at this width. */
const lineWidth = 96;

/** Prints a sentence, broken between its words. */
export function printWrapped(text: string): void {
  print(text.replace(new RegExp(`(?=.{${lineWidth + 1}})(.{1,${lineWidth}}) `, 'g'), '$1\n'));
}
