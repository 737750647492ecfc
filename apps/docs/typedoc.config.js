import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const manifests = ['../../packages', '../../plugins']
  .filter(existsSync)
  .flatMap((group) => readdirSync(group).map((name) => join(group, name, 'package.json')))
  .filter(existsSync);

// Every public entry point of every package.
const entryPoints = manifests.flatMap((manifest) =>
  Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)
    .filter(([subpath]) => !subpath.endsWith('/internal'))
    .map(([, target]) => join(dirname(manifest), target['@ranktrain/source'])),
);

export default {
  name: 'API',
  entryPoints,
  tsconfig: '../../tsconfig.source.json',
  plugin: ['typedoc-plugin-markdown', 'typedoc-vitepress-theme'],
  out: 'api',
  docsRoot: '.',
  readme: 'none',
  router: 'module',
  useCodeBlocks: true,
  parametersFormat: 'table',
  interfacePropertiesFormat: 'table',
  sanitizeComments: true,
  disableSources: true,
  excludePrivate: true,
  excludeExternals: true,
  skipErrorChecking: true,
  validation: { notDocumented: true, notExported: false, invalidLink: false },
  requiredToBeDocumented: ['Variable', 'Function', 'Class', 'Interface', 'TypeAlias'],
  treatValidationWarningsAsErrors: true,
};
