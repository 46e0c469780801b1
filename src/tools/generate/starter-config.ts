import { isJdbcUrl } from '../../dialect/driver/jdbc.js';
import { dataSourceAt } from '../../dialect/driver/open-driver.js';
import { words } from '../../sql/names.js';
import { propertyKey, stringLiteral, valueLiteral } from '../source-code.js';
import { EMBEDDED_XML_FILE, FOLDERS, pathIn } from './layout.js';
import type { GenerateSettings } from './settings.js';

export const STARTER_CONFIG = 'tybatis.config.mjs';

/** Flags that concern one run. */
const PASSING = new Set(['url', 'config', 'profiles', 'init', 'force', 'dryRun', 'check', 'out']);
/** Any other parameter of a URL may be a secret. */
const HARMLESS_PARAMETERS = words('sslmode host port socketPath charset options application_name');

/** A config with which `generate`, `types` and `check` need no arguments. */
export function starterConfig(
  { out, factory, kinds, embedsXml }: GenerateSettings,
  flags: Readonly<Record<string, unknown>>,
): string {
  const { url } = factory;
  const fallback = url === undefined || mayHoldSecret(url) ? '' : ` ?? ${stringLiteral(url)}`;
  const kept = Object.entries(flags).filter(([name, value]) => !PASSING.has(name) && !(name === 'detect' && value));
  const embedded = embedsXml ? `, embedXml: ${stringLiteral(pathIn(out, EMBEDDED_XML_FILE))}` : '';
  return [
    'export default {',
    `  url: process.env.DATABASE_URL${fallback},`,
    ...(kinds.has('xml') ? [`  mappers: [${stringLiteral(pathIn(out, FOLDERS.xml))}],`] : []),
    '  generate: {',
    ...[['out', pathIn(out, '.') || '.'] as const, ...kept].map(
      ([name, value]) => `    ${propertyKey(name)}: ${valueLiteral(value)},`,
    ),
    '  },',
    `  types: { out: ${stringLiteral(pathIn(out, 'statements.ts'))}${embedded} },`,
    '};',
    '',
  ].join('\n');
}

export function mayHoldSecret(url: string): boolean {
  if (isJdbcUrl(url)) return /[@=]/.test(url);
  if (namesOnlyFile(url)) return false;
  if (!URL.canParse(url)) return true;
  const { password, searchParams } = new URL(url);
  return (
    password !== '' ||
    [...searchParams].some(([name, value]) => !HARMLESS_PARAMETERS.has(name) || /pass|secret|key/i.test(value))
  );
}

/** Whether all that follows the scheme is the database's path, in which `?` and `@` mean nothing. */
function namesOnlyFile(url: string): boolean {
  try {
    return dataSourceAt(url).server.database === url.replace(/^\w+:(?:\/\/)?/, '');
  } catch {
    return false;
  }
}
