import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Plugin, RanktrainError, use } from '@ranktrain/core';
import { messageOf, within } from '@ranktrain/core/authoring';
import { moduleResolve } from 'import-meta-resolve';

/** The URLs of the plug-ins loaded so far, which worker threads must load again. */
export const loadedPlugins = new Set<string>();

/** The file that `specifier` means from `folder`: a path, or else an installed package. */
export function locate(specifier: string, folder: string): string {
  const path = resolve(folder, specifier);
  const [from, name] = [resolve(folder, 'study'), existsSync(path) ? path : specifier];
  try {
    return createRequire(from).resolve(name);
  } catch {
    // A package may export its files for `import` alone.
  }
  try {
    return fileURLToPath(moduleResolve(name, pathToFileURL(from), new Set(['node', 'import'])));
  } catch (cause) {
    const hidden = (cause as NodeJS.ErrnoException).code === 'ERR_PACKAGE_PATH_NOT_EXPORTED';
    const reason = hidden
      ? 'the package does not export this'
      : `no such file or package in ${resolve(folder)}`;
    throw new RanktrainError('file-system', `${specifier}: ${reason}`, { cause });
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
