import { withoutQuotes } from '../../sql/names.js';
import { sql } from '../../sql/sql-tag.js';
import type { RawSql } from '../../sql/fragment.js';
import { bareParts, noneIfRefused, recordsOf } from '../catalog-queries.js';
import type { SchemaColumn, SchemaIndex, SendQuery, TableOutline } from '../schema.js';
import { columnOf, pathOf } from './mysql-columns.js';
import { mysqlSyntax } from './mysql-syntax.js';

// On MySQL 8, information_schema, SHOW COLUMNS and SHOW INDEX start the transaction's snapshot. A lock that it waited for
// afterwards would be followed by reads from before it. SHOW CREATE TABLE and a select of no rows do not.

const NAME = '`(?:[^`]|``)+`|"(?:[^"]|"")+"';
const STRING = String.raw`'(?:[^'\\]|\\.)*'`;
/** The name, the type and the rest. */
const COLUMN_LINE = new RegExp(
  String.raw`^ {2}(${NAME}) (?:\w+\.)?(\w+(?:\((?:${STRING}|[^')])*\))?(?: unsigned)?(?: zerofill)?)(.*)`,
  'gm',
);
/** The kind, the name, and all that follows the parenthesis. */
const INDEX_LINE = new RegExp(String.raw`^ {2}(?:(\w+) )?KEY (?:(${NAME}) )?[^(\n]*\((.*)`, 'gm');
const QUOTED = new RegExp(`${STRING}|${NAME}`, 'g');
const INDEX_PART = new RegExp(String.raw`${STRING}|(${NAME})(?:\((\d+)\))?|[()]`, 'g');
const TEXT_TYPE = /^(?:\w*char|\w*text|enum|set)\b/;
/** Of a view's columns, by what a result tells. */
const TYPE_NAMES = new Map([
  ['tinyint1', 'tinyint(1)'],
  ['boolean', 'bit(1)'],
  ['timestamp', 'datetime'],
  ['untyped', 'geometry'],
]);

export async function readOutline(
  send: SendQuery,
  written: string,
  isInTransaction: boolean,
): Promise<TableOutline | undefined> {
  const path = pathOf(...bareParts(written, mysqlSyntax));
  const [shown] = await recordsOf<Record<string, string>>(send, sql`SHOW CREATE TABLE ${path}`).catch(noneIfRefused);
  const definition = shown?.['Create Table'] ?? '';
  const table = /^CREATE (?:TEMPORARY )?TABLE [`"]/.test(definition) ? definition : undefined;
  // Some modes leave out the table's options, and more. MariaDB's periods add hidden parts to keys.
  if (table && /^\) ENGINE=/m.test(table) && !/SYSTEM VERSIONING|WITHOUT OVERLAPS/.test(table)) return outlineIn(table);
  if (!isInTransaction || String((await send(sql`SELECT VERSION()`)).rows[0]![0]).includes('MariaDB')) return undefined;
  if (table) return outlineIn(table);
  const columns = await selectedColumns(send, path).catch(noneIfRefused);
  return columns.length > 0 ? { isView: true, columns, primaryKey: [], indexes: [], storage: undefined } : undefined;
}

function outlineIn(definition: string): TableOutline {
  const options = /^\)[^]*/m.exec(definition)?.[0].replace(QUOTED, '') ?? '';
  const columns = Array.from(definition.matchAll(COLUMN_LINE), ([, name, type, rest], at): SchemaColumn => {
    const words = rest!.replace(QUOTED, "''");
    // A character set that is named alone has its default collation.
    const collation =
      / COLLATE (\w+)/.exec(words) ?? / CHARACTER SET (\w+)/.exec(words) ?? /COLLATE=(\w+)/.exec(options);
    const row = {
      Field: withoutQuotes(name!),
      Type: type!,
      Null: words.replace(/\(.*?\) (?:VIRTUAL|STORED)| CHECK \(.*/g, '').includes(' NOT NULL') ? 'NO' : 'YES',
      Default: / DEFAULT (?!NULL\b)/.test(words) ? `DEFAULT(${name})` : null,
      Extra: words.includes(' GENERATED ALWAYS') ? 'STORED GENERATED' : words,
      Comment: null,
      Collation: (TEXT_TYPE.test(type!) && collation?.[1]) || null,
    };
    return columnOf(row, at + 1, true, type === 'longtext' && words.includes(' CHECK (json_valid('));
  });
  const indexes = Array.from(definition.matchAll(INDEX_LINE), ([, kind, name, rest]): SchemaIndex => {
    const isPrimary = kind === 'PRIMARY';
    const isUnique = isPrimary || kind === 'UNIQUE';
    return {
      name: name ? withoutQuotes(name) : 'PRIMARY',
      isPrimary,
      isUnique,
      isPartial: false,
      parts: partsIn(rest!),
    };
  });
  const isPlain = options.startsWith(') ENGINE=InnoDB') && !options.includes('PARTITION BY');
  return {
    isView: false,
    columns,
    primaryKey: indexes.find(({ isPrimary }) => isPrimary)?.parts.map(({ column }) => column!) ?? [],
    indexes,
    storage: isPlain && !definition.startsWith('CREATE TEMPORARY') ? 'primary-key' : undefined,
  };
}

/** Takes the text after the list's opening parenthesis. An expression has parentheses of its own. */
function partsIn(text: string): SchemaIndex['parts'] {
  const parts = [];
  let depth = 0;
  for (const [found, name, length] of text.matchAll(INDEX_PART)) {
    if (found === ')' && depth-- === 0) break;
    if (found === '(' && depth++ === 0) parts.push({ column: null, length: undefined });
    else if (name && depth === 0) parts.push({ column: withoutQuotes(name), length: Number(length) || undefined });
  }
  return parts;
}

/** For a view. A result does not tell text, numbers and times apart, but the character sets of two expressions do. */
async function selectedColumns(send: SendQuery, path: RawSql): Promise<SchemaColumn[]> {
  const { columns } = await send(sql`SELECT * FROM ${path} LIMIT 0`);
  const tests = columns.map(({ label, kind }) => {
    const value = sql`MAX(${pathOf(label)})`;
    if (kind !== 'plain') return sql`NULL`;
    return sql`CASE 'binary' WHEN CHARSET(COALESCE(${value}, 0)) THEN 'double' WHEN CHARSET(${value}) THEN 'time' ELSE 'text' END`;
  });
  const [plain] = (await send(sql`SELECT ${tests} FROM ${path} WHERE FALSE`)).rows;
  return columns.map(({ label, kind = 'plain', isInstant }, at) => {
    const type = (plain?.[at] as string | null) ?? (isInstant ? 'timestamp' : (TYPE_NAMES.get(kind) ?? kind));
    const row = { Field: label, Type: type, Null: 'YES', Default: null, Extra: null, Comment: null, Collation: null };
    return columnOf(row, at + 1, true, false);
  });
}
