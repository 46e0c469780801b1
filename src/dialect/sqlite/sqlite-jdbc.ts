import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { JdbcSource, JdbcTranslation } from '../driver/connecting.js';
import {
  JdbcParameters,
  OFF,
  ON,
  percentDecoded,
  refuseJdbcParameters,
  unsupported,
  type Unsupported,
} from '../driver/jdbc-parameters.js';

const MEMORY = ':memory:';
const READ_ONLY = 'Pass a database that you have opened read-only as pool.';
const DATES =
  'Remove it. Dates are written as text, such as 2024-03-01 12:00:00.250, and a number is read as milliseconds.';
/** Flags of sqlite3_open_v2. */
const OPEN = { readWrite: 2, create: 4, memory: 128 };

/** From SQLiteConfig of sqlite-jdbc, and SQLite's own URI parameters. */
const UNSUPPORTED: readonly Unsupported[] = [
  { names: 'mode open_mode immutable query_only jdbc.explicit_readonly', unless: OFF, advice: READ_ONLY },
  { names: 'date_class', unless: /^text$/i, advice: DATES },
  { names: 'date_precision', unless: /^milliseconds$/i, advice: DATES },
  { names: 'date_string_format', unless: /^yyyy-MM-dd HH:mm:ss(?:\.SSS)?$/, advice: DATES },
  { names: 'foreign_keys', unless: ON },
  { names: 'case_sensitive_like recursive_triggers defer_foreign_keys', unless: OFF },
  { names: 'password key', unless: /^$/ },
  { names: 'journal_mode', unless: /^wal$/i, onlyWarns: true },
  { names: 'synchronous locking_mode secure_delete', onlyWarns: true },
  { names: 'busy_timeout', advice: 'Use the option acquireTimeout.', onlyWarns: true },
];

export function sqliteFromJdbc({ url }: JdbcSource): JdbcTranslation | undefined {
  const [, name, query = ''] = /^jdbc:sqlite:([^?]*)(?:\?(.*))?$/is.exec(url) ?? [];
  if (name === undefined) return undefined;
  if (name.startsWith(':resource:')) throw invalidConfig('There is no class path for :resource:. Name the file.');
  const given = new JdbcParameters(query, String);
  const { isInMemory, mustExist } = openModeOf(given);
  const path = pathOf(name);
  const warnings = given.checkRest(UNSUPPORTED);
  if (isInMemory || path === '' || path === MEMORY) return { url: `sqlite:${MEMORY}`, warnings };
  if (mustExist && !existsSync(path)) throw invalidConfig('The JDBC URL forbids creating its file, and there is none.');
  return { url: `sqlite:${resolve(path)}`, warnings };
}

/** In a URL with no `jdbc:`, parameters would become a part of the file's name. */
export function checkSqliteUrl(url: string): void {
  refuseJdbcParameters(url, UNSUPPORTED, (_name, value) => value === '');
}

function openModeOf(given: JdbcParameters): { isInMemory: boolean; mustExist: boolean } {
  const mode = given.choice('mode', { ro: /^ro$/, rw: /^rw$/, rwc: /^rwc$/, memory: /^memory$/ });
  const flags = Number(given.text('open_mode') ?? OPEN.readWrite | OPEN.create);
  if (mode === 'ro' || !(flags & OPEN.readWrite)) throw unsupported(mode === 'ro' ? 'mode' : 'open_mode', READ_ONLY);
  return {
    isInMemory: mode === 'memory' || !!(flags & OPEN.memory),
    mustExist: mode === 'rw' || !(flags & OPEN.create),
  };
}

/** Only a `file:` URI has escapes. */
function pathOf(name: string): string {
  if (/[;&]\w+=/.test(name)) throw invalidConfig('The parameters of the JDBC URL must start with a question mark.');
  if (!/^file:/i.test(name)) return name;
  if (!/^file:\//i.test(name)) return percentDecoded(name.slice('file:'.length));
  try {
    return fileURLToPath(name);
  } catch {
    throw invalidConfig('The file: URI in the JDBC URL must name a file on this machine.');
  }
}
