import { SETTINGS } from '../shared/catalogue-client.js';
import type { Lookup, PluginName } from '../shared/choices.js';

/** A program that makes the chosen call with the chosen plugins. */
export function snippet({ name, fault, plugins }: Lookup, baseUrl: string): string {
  const on = (plugin: PluginName) => plugins.includes(plugin);
  const hedged = fault === 'straggler';
  const imports = [
    on('circuitBreaker') && 'circuitBreaker',
    'createClient',
    on('dedupe') && 'dedupe',
    'standard',
  ];
  const lines = [
    `import { ${imports.filter(Boolean).join(', ')} } from 'toroid';`,
    hedged && "import { hedge } from 'toroid';",
    on('cache') && "import { cache } from 'toroid/cache';",
    on('validate') && "import * as v from 'valibot';",
    '',
    'const api = createClient([',
    '  standard({',
    `    baseUrl: ${literal(baseUrl)},`,
    `    retry: ${literal(on('retry') && SETTINGS.retry)},`,
    `    timeout: ${literal(on('timeout') && SETTINGS.timeout)},`,
    '  }),',
    on('cache') && '  cache(),',
    on('dedupe') && '  dedupe(),',
    hedged && `  hedge(${literal(SETTINGS.hedge)}),`,
    on('circuitBreaker') && `  circuitBreaker(${literal(SETTINGS.circuitBreaker)}),`,
    ']);',
    '',
    "const { data } = await api.get('/packages/{name}', {",
    `  params: ${literal({ name })},`,
    fault ? `  query: ${literal({ fault })},` : false,
    on('validate') && '  schema: v.looseObject({ name: v.string(), version: v.string() }),',
    '});',
  ];
  return lines.filter((line) => line !== false).join('\n');
}

function literal(value: string | number | boolean | object): string {
  if (typeof value === 'string') {
    return `'${JSON.stringify(value).slice(1, -1).replaceAll("'", "\\'")}'`;
  }
  if (typeof value !== 'object') return String(value);
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${literal(field)}`);
  return `{ ${fields.join(', ')} }`;
}
