import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Plugin, RanktrainError, use } from '@ranktrain/core';
import { messageOf, within } from '@ranktrain/core/authoring';

/** The URLs of the plug-ins loaded so far, which worker threads must load again. */
export const loadedPlugins = new Set<string>();

/** The file that `specifier` means from `folder`: a path, or else an installed package. */
export function locate(specifier: string, folder: string): string {
  const path = resolve(folder, specifier);
  try {
    return createRequire(resolve(folder, 'study')).resolve(existsSync(path) ? path : specifier);
  } catch (cause) {
    throw new RanktrainError(
      'file-system',
      `${specifier}: no such file or package in ${resolve(folder)}`,
      { cause },
    );
  }
}

async function defaultExport(specifier: string, folder: string): Promise<unknown> {
  const { href } = pathToFileURL(locate(specifier, folder));
  try {
    return ((await import(href)) as { default?: unknown }).default;
  } catch (cause) {
    throw new RanktrainError(
      'invalid-file',
      `${specifier}: could not be loaded: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/**
 * Imports a module and registers its default export as a plug-in.
 *
 * @param specifier - A path, or the name of an installed package.
 * @param folder - Where to look from.
 */
export async function loadPlugin(specifier: string, folder = '.'): Promise<void> {
  const plugin = await defaultExport(specifier, folder);
  within(specifier, () => use(plugin as Plugin));
  loadedPlugins.add(pathToFileURL(locate(specifier, folder)).href);
}
