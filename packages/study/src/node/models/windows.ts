// Windows starts a .bat or .cmd only through cmd.exe, which reads its line as a script.
import { win32 } from 'node:path';
import { invalid } from '@ranktrain/core/authoring';

/** The file that Windows would start for `program`, by `PATH` and `PATHEXT`. */
function find(
  program: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
  exists: (path: string) => boolean,
): string | undefined {
  const list = (name: string): string[] | undefined =>
    Object.entries(env)
      .find(([key]) => key.toUpperCase() === name)?.[1]
      ?.split(';');
  const folders = /[\\/]/.test(program) ? ['.'] : ['.', ...(list('PATH') ?? [])];
  const endings = list('PATHEXT') ?? ['.com', '.exe', '.bat', '.cmd'];
  const names = [...(win32.extname(program) ? [''] : []), ...endings].map((end) => program + end);
  return folders
    .flatMap((folder) => names.map((name) => win32.resolve(cwd, folder, name)))
    .find(exists);
}

/** The words, to be passed verbatim, that run a batch file; or nothing, if the program is none. */
export function batchFileCommand(
  [program, ...words]: readonly string[],
  cwd: string,
  env: NodeJS.ProcessEnv,
  exists: (path: string) => boolean,
): string[] | undefined {
  const path = find(program, cwd, env, exists);
  if (!path || !/\.(bat|cmd)$/i.test(path)) return undefined;
  const quoted = [path, ...words].map((word) => {
    // Quotes keep all other characters from being read as syntax.
    if (/["%\r\n]/.test(word))
      throw invalid('command', 'no quote, % or line break in the words of a batch file', word);
    return /^[\w.:\\/+-]+$/.test(word) ? word : `"${word}"`;
  });
  return ['cmd.exe', '/d', '/s', '/v:off', '/c', `"${quoted.join(' ')}"`];
}
