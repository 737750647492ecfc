import { publicEntries, published } from '../../scripts/workspaces.js';

const libraries = published.filter(({ name }) => name !== 'cli');

export default {
  name: 'API',
  entryPoints: libraries.flatMap(publicEntries).map(([, file]) => file),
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
