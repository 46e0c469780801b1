import { raw, type RawSql } from '../../sql/fragment.js';
import { quotedName } from '../../sql/names.js';
import type { Binding, SchemaColumn, ValueKind } from '../schema.js';
import { mysqlSyntax } from './mysql-syntax.js';

/** With the labels of SHOW FULL COLUMNS. */
export type ColumnRow = Record<'Field' | 'Type' | 'Null', string> &
  Record<'Default' | 'Extra' | 'Comment', string | null> & { Collation?: string | null };

const REFUSED_LABELS = /^__(?:proto|(?:define|lookup)[GS]etter)__$/;

const KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/^tinyint\(1\)/, 'tinyint1'],
  [/^bit\(1\)/, 'boolean'],
  [/^bigint/, 'bigint'],
  [/^(?:(?:tiny|small|medium)?int|float|double|year)\b/, 'number'],
  [/^decimal/, 'decimal'],
  [/^(?:datetime|timestamp)/, 'timestamp'],
  [/^date/, 'date'],
  [/^json/, 'json'],
  [/^(?:bit|\w*blob|\w*binary)\b/, 'binary'],
  [/^(?:geom|vector|(?:multi)?(?:point|linestring|polygon))/, 'untyped'],
];
const BINDINGS: readonly (readonly [RegExp, Binding])[] = [
  [/^float/, 'float4'],
  [/^bit/, 'bits'],
  // MariaDB's is a longtext.
  [/^json/, 'scaled-json'],
  [/^(?:geom|(?:multi)?(?:point|linestring|polygon))/, 'spatial'],
];
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };

export function columnOf(row: ColumnRow, position: number, givesSql: boolean, isJson: boolean): SchemaColumn {
  const { Field: name, Type: type, Extra: extra } = row;
  return {
    name,
    position,
    sqlType: isJson ? 'json' : type,
    kind: isJson ? 'json' : (KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'string'),
    binding: BINDINGS.find(([pattern]) => pattern.test(type))?.[1],
    members: type.startsWith('enum(') ? membersOf(type) : undefined,
    isNullable: row.Null === 'YES',
    rejectsNull: row.Null !== 'YES',
    defaultSql: defaultOf(row, givesSql),
    isAutoIncrement: /auto_increment/i.test(extra ?? ''),
    isGenerated: /(?:VIRTUAL|STORED|PERSISTENT) GENERATED|ROW (?:START|END)/i.test(extra ?? ''),
    comment: row.Comment || undefined,
    collation: row.Collation ?? undefined,
    unreadableBecause: REFUSED_LABELS.test(name) ? 'mysql2 cannot read a column of that name' : undefined,
  };
}

/** MariaDB's information_schema gives SQL. Otherwise it is the value itself, unless it is an expression. */
function defaultOf({ Default: initial, Extra: extra, Type: type }: ColumnRow, givesSql: boolean): string | undefined {
  if (initial === null || (givesSql && initial === 'NULL')) return undefined;
  const isSql = givesSql || extra?.includes('DEFAULT_GENERATED') || type.startsWith('bit');
  return isSql || /^CURRENT_TIMESTAMP/i.test(initial) ? initial : `'${initial.replaceAll("'", "''")}'`;
}

function membersOf(type: string): string[] {
  return Array.from(type.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, text]) =>
    text!.replace(/''|\\(.)/gs, (_, escaped?: string) => (escaped === undefined ? "'" : (ESCAPES[escaped] ?? escaped))),
  );
}

export function pathOf(...parts: string[]): RawSql {
  return raw(parts.map((part) => quotedName(part, mysqlSyntax)).join('.'));
}
