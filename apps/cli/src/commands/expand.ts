import { dirname } from 'node:path';
import { invalid, within } from '@ranktrain/core/authoring';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import { prepareFolder, writeTogether } from '@ranktrain/study/node/internal';
import { toDense } from '@ranktrain/tt';
import { toNpy } from '@ranktrain/tt/io';
import { print, printJson } from '../terminal/output.js';
import { listed, openFile, trainIn } from '../trains.js';

/** `ranktrain expand`. */
export async function run(
  path: string,
  options: { out: string; shape?: number[]; name?: string; json?: boolean },
): Promise<number> {
  const train = await trainIn(path, await openFile(path), options.name);
  const { out, shape = train.shape } = options;
  if (sizeOf(shape) !== sizeOf(train.shape) || !shape.every((n) => Number.isInteger(n) && n > 0))
    throw invalid('--shape', `sizes whose product is ${sizeOf(train.shape)}`, shape);
  const dense = view(
    within(path, () => toDense(train)),
    shape,
  );
  await prepareFolder(dirname(out));
  await writeTogether({ [out]: toNpy(dense) });
  if (options.json) printJson({ shape, dtype: train.dtype });
  else print(`Wrote ${out}, a ${train.dtype} array of shape ${listed(shape)}`);
  return 0;
}
