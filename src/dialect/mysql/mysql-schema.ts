import { DatabaseError } from '../../support/errors/database-error.js';
import type { Column } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { getOrCreate } from '../../support/objects.js';
import type { Ask, SchemaColumn, SchemaTable, ValueKind, SchemaReader } from '../schema.js';

interface Owned {
  readonly owner: string;
  readonly relation: string;
}

interface TableRow extends Owned {
  readonly type: string;
  readonly note: string | null;
  readonly visible: number | null;
  readonly version: string;
}

interface ColumnRow extends Owned {
  readonly name: string;
  readonly type: string;
  readonly nullable: string;
  readonly initial: string | null;
  readonly extra: string | null;
  readonly note: string | null;
}

type Describe = (sql: string) => Promise<readonly Column[]>;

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
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };

async function readMysqlSchema(ask: Ask, describe: Describe, schemas: readonly string[]): Promise<SchemaTable[]> {
  // With `=`, MariaDB opens that one database and no other.
  const wanted = schemas.length === 0 ? '= DATABASE()' : `IN (DATABASE()${`, ${VALUE_MARK}`.repeat(schemas.length)})`;
  const read = <Row extends Owned>(list: string, view: string, rest = ''): Promise<Row[]> =>
    ask(
      `SELECT table_schema AS owner, table_name AS relation, ${list} FROM information_schema.${view}
       WHERE table_schema ${wanted} ${rest}`,
      schemas,
    );
  const tables = await read<TableRow>(
    'table_type AS type, table_comment AS note, table_schema = DATABASE() AS visible, VERSION() AS version',
    'tables',
    `AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')`,
  );
  const columns = byTable(
    await read<ColumnRow>(
      `column_name AS name, column_type AS type, is_nullable AS nullable, column_default AS initial, extra AS extra,
       column_comment AS note`,
      'columns',
      'ORDER BY ordinal_position',
    ),
  );
  const keys = byTable(
    await read<Owned & { name: string }>(
      'column_name AS name',
      'statistics',
      `AND index_name = 'PRIMARY' ORDER BY seq_in_index`,
    ),
  );
  const found: SchemaTable[] = [];
  for (const table of tables) {
    const isMariaDb = table.version.includes('MariaDB');
    const isView = table.type.includes('VIEW');
    const rows = columns.get(sqlOf(table)) ?? [];
    const json = isMariaDb ? await jsonColumns(describe, table, rows) : [];
    found.push({
      name: table.relation,
      schema: table.owner,
      isView,
      isVisible: Boolean(table.visible),
      isInternal: false,
      comment: (!isView && table.note) || undefined,
      columns: rows.map((row, at) => columnOf(row, at + 1, isMariaDb, json.includes(row.name))),
      // A system-versioned table has the end of its period in the key, and may hide that column.
      primaryKey: (keys.get(sqlOf(table)) ?? [])
        .map(({ name }) => name)
        .filter((key) => rows.some(({ name, extra }) => name === key && !extra?.includes('ROW END'))),
    });
  }
  return found;
}

function columnOf(row: ColumnRow, position: number, isMariaDb: boolean, isJson: boolean): SchemaColumn {
  const { name, type, extra, note } = row;
  return {
    name,
    position,
    sqlType: isJson ? 'json' : type,
    kind: isJson ? 'json' : (KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'string'),
    members: type.startsWith('enum(') ? membersOf(type) : undefined,
    isNullable: row.nullable === 'YES',
    defaultSql: defaultOf(row, isMariaDb),
    isAutoIncrement: /auto_increment/i.test(extra ?? ''),
    isGenerated: /(?:VIRTUAL|STORED|PERSISTENT) GENERATED|ROW (?:START|END)/i.test(extra ?? ''),
    comment: note || undefined,
  };
}

/** MariaDB gives SQL. MySQL gives the value itself, unless it is an expression. */
function defaultOf({ initial, extra, type }: ColumnRow, isMariaDb: boolean): string | undefined {
  if (initial === null || (isMariaDb && initial === 'NULL')) return undefined;
  const isSql = isMariaDb || extra?.includes('DEFAULT_GENERATED') || type.startsWith('bit');
  return isSql || /^CURRENT_TIMESTAMP/i.test(initial) ? initial : `'${initial.replaceAll("'", "''")}'`;
}

function membersOf(type: string): string[] {
  return Array.from(type.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, text]) =>
    text!.replace(/''|\\(.)/gs, (_, escaped?: string) => (escaped === undefined ? "'" : (ESCAPES[escaped] ?? escaped))),
  );
}

/** MariaDB's catalog calls JSON a LONGTEXT. Only a result's description tells them apart. */
async function jsonColumns(describe: Describe, table: Owned, rows: readonly ColumnRow[]): Promise<string[]> {
  const names = rows.filter(({ type }) => type === 'longtext').map(({ name }) => name);
  if (names.length === 0) return [];
  try {
    const columns = await describe(`SELECT ${names.map(quoted).join(', ')} FROM ${sqlOf(table)} LIMIT 0`);
    return names.filter((_, at) => columns[at]?.kind === 'json');
  } catch (error) {
    // The user may be allowed to see a table and not to read it.
    if (error instanceof DatabaseError && error.code === 'QUERY_FAILED') return [];
    throw error;
  }
}

function byTable<Row extends Owned>(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) getOrCreate(groups, sqlOf(row), (): Row[] => []).push(row);
  return groups;
}

function sqlOf({ owner, relation }: Owned): string {
  return `${quoted(owner)}.${quoted(relation)}`;
}

function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export const mysqlSchema: SchemaReader = { tables: readMysqlSchema };
