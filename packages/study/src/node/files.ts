import { randomUUID } from 'node:crypto';
import { access, constants, mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { RanktrainError } from '@ranktrain/core';
import { messageOf } from '@ranktrain/core/authoring';

const causes: Partial<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'a folder is there, where a file should be',
  ENOTDIR: 'a file is there, where a folder should be',
  EEXIST: 'a file is already there',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is full',
  EFBIG: 'the disk or the limit on file sizes is full',
  EROFS: 'the disk is read-only',
};

/** Whether a file is a program, as opposed to one that a run may well write to. */
export const isScript = (path: string): boolean =>
  /\.([cm]?[jt]s|py|sh|jl|[mRr]|rb|pl|lua|exe|jar|bat|cmd|ps1)$/.test(path);

/** The error that names `path` and the cause, for whatever the file system threw. */
export function fileError(path: string, cause: unknown): RanktrainError {
  if (cause instanceof RanktrainError) return cause;
  const reason = causes[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new RanktrainError('file-system', `${path}: ${reason}`, { cause });
}

/** Runs `action`, naming `path` and the cause if the file system refuses. */
export async function onDisk<T>(path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (cause) {
    throw fileError(path, cause);
  }
}

/** A file's bytes. One of more than `limit` is refused unread. */
export function readBytes(path: string, limit: number): Promise<Uint8Array> {
  return onDisk(path, async () => {
    const { size } = await stat(path);
    if (size > limit)
      throw new RanktrainError('too-large', `${path}: ${size} bytes is past the limit of ${limit}`);
    return readFile(path);
  });
}

/** Makes sure that `folder` exists and can be written to. */
export function prepareFolder(folder: string): Promise<void> {
  return onDisk(folder, async () => {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  });
}

/** Writes files by path. None replaces an earlier one until all are whole on the disk. */
export async function writeTogether(
  files: Readonly<Record<string, string | Uint8Array>>,
): Promise<void> {
  const paths = Object.keys(files);
  const suffix = `.${randomUUID().slice(0, 8)}.tmp`;
  try {
    for (const path of paths) {
      const existing = await stat(path).catch(() => undefined);
      if (existing?.isDirectory())
        throw new RanktrainError('file-system', `${path}: ${causes.EISDIR ?? ''}`);
      await onDisk(path, () => writeFile(path + suffix, files[path], { flush: true }));
    }
    for (const path of paths) await onDisk(path, () => rename(path + suffix, path));
  } finally {
    await Promise.allSettled(paths.map((path) => rm(path + suffix, { force: true })));
  }
}
