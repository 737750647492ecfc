import { RanktrainError } from '@ranktrain/core';
import { describe, isRecord, within } from '@ranktrain/core/authoring';
import { checkTrain, fromCores, type TensorTrain } from '../format/train.js';
import { fromNpy, toNpy } from './npy.js';
import { damaged, readZip, writeZip } from './zip.js';

const metadataName = 'ranktrain.json';

/** What a file holds beside its cores. */
export interface Metadata extends Record<string, unknown> {
  readonly format: string;
  readonly version: number;
}

/** The archive of a train's cores, with metadata if it is more than a train. */
export function packTrain(x: TensorTrain, metadata?: Metadata): Uint8Array {
  const members = Object.fromEntries(x.cores.map((core, k) => [`arr_${k}.npy`, toNpy(core)]));
  if (metadata) members[metadataName] = new TextEncoder().encode(JSON.stringify(metadata, null, 2));
  return writeZip(members);
}

function readCores(members: Map<string, Uint8Array>): TensorTrain {
  const count = [...members.keys()].filter((name) => /^arr_\d+\.npy$/.test(name)).length;
  const cores = Array.from({ length: Math.max(count, 1) }, (_, k) => {
    const member = members.get(`arr_${k}.npy`);
    if (member) return within(`arr_${k}`, () => fromNpy(member));
    throw damaged(
      `expected cores named arr_0, arr_1, …, but there is no arr_${k} in ${describe([...members.keys()])}`,
    );
  });
  return fromCores(cores);
}

function parseMetadata(member: Uint8Array): Metadata {
  let metadata: unknown;
  try {
    metadata = JSON.parse(new TextDecoder().decode(member));
  } catch {
    throw damaged(`${metadataName} is not JSON`);
  }
  if (
    isRecord(metadata) &&
    typeof metadata.format === 'string' &&
    Number.isInteger(metadata.version)
  ) {
    return metadata as Metadata;
  }
  throw damaged(`${metadataName} states no format and version`);
}

/** What an archive holds beside its cores, if anything. */
export function readMetadata(bytes: Uint8Array): Metadata | undefined {
  const member = readZip(bytes).get(metadataName);
  return member && parseMetadata(member);
}

/** The train and metadata of a file of the given format, in `version` or an earlier one. */
export function unpackTrain(
  bytes: Uint8Array,
  format: string,
  version: number,
): { train: TensorTrain; metadata: Metadata } {
  const members = readZip(bytes);
  const member = members.get(metadataName);
  if (!member) throw damaged(`expected a ${format} file, but it has no ${metadataName}`);
  const metadata = parseMetadata(member);
  if (metadata.format !== format)
    throw damaged(`expected a ${format} file, got ${describe(metadata.format)}`);
  if (metadata.version > version) {
    const message = `this ${format} file has version ${metadata.version}, but this ranktrain reads up to version ${version}; upgrade it`;
    throw new RanktrainError('unsupported-version', message);
  }
  return { train: readCores(members), metadata };
}

/**
 * A train as an `.npz` file of its cores `arr_0`, `arr_1`, …, as `numpy.savez(file, *cores)` writes.
 *
 * @example
 * fromNpz(toNpz(ones([2, 3]))).shape; // [2, 3]
 */
export function toNpz(x: TensorTrain): Uint8Array {
  checkTrain('x', x);
  return packTrain(x);
}

/**
 * Reads the cores `arr_0`, `arr_1`, … of an `.npz` file. Arrays of other names are passed over.
 *
 * @throws RanktrainError if the file is damaged, is no train, or holds over 2²⁸ numbers.
 * @example
 * const x = fromNpz(readFileSync('train.npz'));
 */
export function fromNpz(bytes: Uint8Array): TensorTrain {
  return readCores(readZip(bytes));
}
