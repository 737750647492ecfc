import { within } from '@ranktrain/core/authoring';
import { checkCurves } from '@ranktrain/cross/internal';
import { logNorm, norm } from '@ranktrain/tt';
import { readMetadata, storageOf, storedArray } from '@ranktrain/tt/internal';
import { briefOutputs } from '../terminal/curves.js';
import { print, printJson } from '../terminal/output.js';
import { listed, openFile, trainIn } from '../trains.js';

async function factsOf(path: string, name?: string): Promise<Record<string, unknown>> {
  const file = await openFile(path);
  if (file.kind === 'npy') {
    const { array, reversed } = within(path, () => storedArray(file.bytes));
    return {
      format: 'array',
      shape: reversed ? array.shape.toReversed() : array.shape,
      dtype: array.dtype,
    };
  }
  const train = await trainIn(path, file, name);
  const { shape, ranks, dtype } = train;
  const metadata = file.kind === 'npz' ? within(path, () => readMetadata(file.bytes)) : undefined;
  const size = norm(train);
  // JSON has no infinity, and a norm may be past the range of a double.
  const measure = metadata
    ? {}
    : size < Infinity && (size > 0 || logNorm(train) === -Infinity)
      ? { norm: size }
      : { log10Norm: logNorm(train) / Math.LN10 };
  return {
    format: 'train',
    ...metadata,
    shape,
    ranks,
    dtype,
    parameters: storageOf(train),
    ...measure,
  };
}

function brief(value: unknown): string {
  if (typeof value === 'string') return value;
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object'))
    return listed(value as string[]);
  const text = JSON.stringify(value);
  return text.length > 200 ? 'see --json' : text;
}

/** A surrogate's curves stand as one output each, and its lists by value are left to `--json`. */
function withBriefCurves(facts: Record<string, unknown>): Record<string, unknown> {
  const { format, outputs, curves } = facts;
  if (format !== 'surrogate' || !Array.isArray(outputs) || curves === undefined) return facts;
  const byValue = ['offsets', 'scales', 'errors'].filter((key) => key in facts);
  return {
    ...facts,
    outputs: listed(
      briefOutputs({ outputs: outputs as string[], curves: checkCurves(curves, outputs.length) }),
      ', ',
    ),
    ...Object.fromEntries(byValue.map((key) => [key, 'see --json'])),
  };
}

/** `ranktrain info`. */
export async function run(
  path: string,
  options: { name?: string; json?: boolean },
): Promise<number> {
  const facts = await factsOf(path, options.name);
  if (options.json) printJson(facts);
  else
    for (const [key, value] of Object.entries(withBriefCurves(facts)))
      print(`${key.padEnd(11)} ${brief(value)}`);
  return 0;
}
