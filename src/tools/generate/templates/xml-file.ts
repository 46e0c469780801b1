import { words } from '../../../sql/names.js';
import type { ValueKind } from '../../../dialect/schema.js';
import { FOLDERS } from '../layout.js';
import { isWhole } from '../roles.js';
import type { GeneratedField, TableModel } from '../table-model.js';

const PROLOG = [
  '<?xml version="1.0" encoding="UTF-8"?>',
  '<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">',
];

/** Those that say what a column is read as anyway. `tybatis types` goes by them when it has no database. */
const JDBC_TYPES: Readonly<Partial<Record<ValueKind, string>>> = {
  string: 'VARCHAR',
  bigint: 'BIGINT',
  decimal: 'DECIMAL',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  binary: 'BLOB',
};

/** A mapper file has no sure way to keep these as text. */
const UNWRITABLE = /[#$]\{|\$<|[\p{Cc}\ufffe\uffff]/u;
const OGNL_WORDS = words('and or not in eq neq lt lte gt gte band bor xor shl shr ushr instanceof new null true false');
const LINE_WIDTH = 110;

/** A result map, a column list and one statement, for the user's own statements to start from. */
export function xmlFile(table: TableModel): string {
  const { classes, ids } = table;
  const fields = table.fields.filter(isWritable);
  const isComplete = fields.length === table.fields.length;
  const body = [
    // With a package in front, an entity named List or Time is not taken for one of MyBatis's aliases.
    `<resultMap id="BaseResultMap" type="${FOLDERS.entity}.${classes.entity}">`,
    ...[...ids, ...table.fields.filter((field) => !ids.includes(field))]
      .filter(isMappable)
      .map((field) => `  ${mapping(field)}`),
    '</resultMap>',
    '',
    '<sql id="Base_Column_List">',
    ...wrapped(isComplete ? fields.map(({ sql }) => escaped(sql)) : ['*']),
    '</sql>',
    ...(isWritable(table) ? ['', ...search(table)] : []),
  ];
  const indented = body.map((line) => line && `  ${line}`);
  return [...PROLOG, `<mapper namespace="${classes.mapper}">`, ...indented, '</mapper>', ''].join('\n');
}

function mapping(field: GeneratedField): string {
  const { name, property, kind, conversion, idType } = field;
  const natural = kind === 'number' ? (isWhole(field) ? 'INTEGER' : 'DOUBLE') : JDBC_TYPES[kind];
  const attributes = Object.entries({ column: name, property, jdbcType: natural, ...conversion }).flatMap(
    ([key, value]) => (value === undefined ? [] : `${key}="${escaped(value).replaceAll('"', '&quot;')}"`),
  );
  return `<${idType ? 'id' : 'result'} ${attributes.join(' ')}/>`;
}

function search({ sql, fields, ids }: TableModel): string[] {
  const conditions = [
    ...fields.filter(isWritable).flatMap(liveCondition),
    ...fields.filter(isSearchable).map(({ property, sql: column, conversion }) => {
      const options = Object.entries(conversion).map(([name, value]) => `, ${name}=${value}`);
      return `<if test="${property} != null">and ${escaped(`${column} = #{${property}${options.join('')}}`)}</if>`;
    }),
  ];
  const order = ids.filter(isWritable).map((id) => escaped(id.sql));
  return [
    '<select id="search" resultMap="BaseResultMap">',
    '  select <include refid="Base_Column_List"/>',
    `  from ${escaped(sql)}`,
    ...(conditions.length > 0 ? ['  <where>', ...conditions.map((line) => `    ${line}`), '  </where>'] : []),
    ...(order.length > 0 ? [`  order by ${order.join(', ')}`] : []),
    '</select>',
  ];
}

function liveCondition({ logicDelete, sql, kind }: GeneratedField): string[] {
  if (!logicDelete) return [];
  const { live } = logicDelete;
  if (live === null || live === 'null') return [escaped(`${sql} is null`)];
  const isQuoted = typeof live === 'string' || kind === 'string';
  const value = isQuoted
    ? `'${String(live).replaceAll("'", "''")}'`
    : kind === 'boolean'
      ? Boolean(live)
      : Number(live);
  return [escaped(`${sql} = ${value}`)];
}

/** Where `=` is of use, and every database has it. */
function isSearchable(field: GeneratedField): boolean {
  const { kind, sqlType, property } = field;
  if (field.dimensions || field.logicDelete || field.isVersion || field.isSecret || !isWritable(field)) return false;
  if (!/^\w+$/.test(property) || OGNL_WORDS.has(property)) return false;
  const isText = kind === 'string' && (field.members !== undefined || /char|text|uuid/i.test(sqlType));
  return isText || isWhole(field) || kind === 'boolean' || kind === 'date';
}

/** A result map ignores outer spaces. What it cannot name is mapped by the entity's decorators. */
function isMappable(field: GeneratedField): boolean {
  return isWritable(field) && field.name === field.name.trim();
}

function isWritable({ sql }: { sql: string }): boolean {
  return !UNWRITABLE.test(sql);
}

function wrapped(items: readonly string[]): string[] {
  const lines: string[] = [];
  for (const [at, item] of items.entries()) {
    const text = at === items.length - 1 ? item : `${item},`;
    if (lines.length === 0 || lines.at(-1)!.length + text.length >= LINE_WIDTH) lines.push(`  ${text}`);
    else lines[lines.length - 1] += ` ${text}`;
  }
  return lines;
}

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
