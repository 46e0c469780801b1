import {
  type Awaitable,
  type BoundSql,
  type DatabaseInfo,
  isQualifiedName,
  kindOf,
  parseTableName,
  type Plugin,
  type SqlEdit,
  type StatementCall,
  TybatisError,
  withoutQuotes,
} from '../plugin.js';
import { TABLE_NAME_EXEMPTION } from './exemptions.js';
import { isPlainObject } from './objects.js';
import { type TableMention, tableMentions } from './table-mentions.js';

/** Gives the name to use for `table`, perhaps with a schema in front. To keep the name, it gives it back. */
export type TableNameHandler = (table: string, call: StatementCall) => Awaitable<string>;

/** Renames tables at each call: those that are named, or with one function, any. */
export function dynamicTableName(handlers: Readonly<Record<string, TableNameHandler>> | TableNameHandler): Plugin {
  const named = typeof handlers === 'function' ? undefined : byName(handlers);
  const handlerOf = (key: string): TableNameHandler | undefined =>
    typeof handlers === 'function' ? handlers : named!.get(key);

  return {
    name: 'dynamicTableName',
    stage: 'table-names',
    rewrite(sql, call) {
      if (TABLE_NAME_EXEMPTION.covers(sql, call)) return undefined;
      const { mentions, problem, unread } = sql.plan(tableMentions);
      const doubtful = unread.find((name) => named?.has(name));
      if (named ? doubtful : problem) throw unsupported(problem ?? `it cannot tell what ${doubtful} stands for`);
      // Each table is asked for once, so that a clock cannot give one statement two months.
      const answers = new Map<string, unknown>();
      const proceed = (from = 0): Awaitable<BoundSql> => {
        for (let at = from; at < mentions.length; at++) {
          const { name } = mentions[at]!;
          const handler = answers.has(name.key) ? undefined : handlerOf(name.key);
          if (!handler) continue;
          const answer = handler(withoutQuotes(name.text), call);
          if (answer instanceof Promise) return answer.then((late) => (answers.set(name.key, late), proceed(at + 1)));
          answers.set(name.key, answer);
        }
        const renamed = mentions.filter(({ name }) => answers.has(name.key));
        return sql.edit(
          renamed.flatMap((mention) => editsFor(mention, answers.get(mention.name.key), sql.database, call)),
        );
      };
      return proceed();
    },
  };
}

function byName(handlers: unknown): ReadonlyMap<string, TableNameHandler> {
  const entries = isPlainObject(handlers) ? Object.entries(handlers) : undefined;
  if (!entries?.every(([name, handler]) => typeof handler === 'function' && !parseTableName(name).schema)) {
    const reason = 'dynamicTableName takes a function, or an object with one for each table, named without a schema.';
    throw new TybatisError('INVALID_CONFIG', reason);
  }
  return new Map(entries.map(([name, handler]) => [parseTableName(name).name, handler as TableNameHandler]));
}

function editsFor(mention: TableMention, answer: unknown, database: DatabaseInfo, call: StatementCall): SqlEdit[] {
  const { name, path, schema, aliasAt, qualifiers } = mention;
  if (answer === withoutQuotes(name.text)) return [];
  const given = checkedName(answer, mention);
  call.renames.declare(withoutQuotes(name.text), given.at(-1)!);
  // A name that was in quotes stays in them, since they decide its case in PostgreSQL.
  const parts = given.map((part) =>
    name.text === withoutQuotes(name.text) ? database.sqlName(part) : database.quoted(part),
  );
  const inFull = parts.length === 1 && schema ? [schema, ...parts] : parts;
  const renamed = database.capabilities.schemaInQualifiers ? inFull.join('.') : parts.at(-1)!;
  const qualifier = aliasAt === undefined ? renamed : name.text;
  const { start, end } = parts.length === 1 ? name : path;
  return [
    { start, end, sql: parts.join('.') },
    ...(aliasAt === undefined ? [] : [{ start: aliasAt, sql: ` AS ${name.text}` }]),
    ...qualifiers.map((span) => ({ ...span, sql: qualifier })),
  ];
}

function checkedName(answer: unknown, { name }: TableMention): string[] {
  const parts = typeof answer === 'string' ? answer.split('.') : [];
  // PostgreSQL would cut a longer name short, and two keys could then share a table.
  const fits = (part: string): boolean =>
    isQualifiedName(part) && part === withoutQuotes(part) && Buffer.byteLength(part) <= 63;
  if (parts.length > 0 && parts.length <= 2 && parts.every(fits)) return parts;
  const found = typeof answer === 'string' ? 'other text' : kindOf(answer);
  throw new TybatisError(
    'UNSAFE_SQL',
    `dynamicTableName: the name for ${name.text} must be at most 63 letters, digits and underscores, ` +
      `perhaps after a schema and a dot. The handler gave ${found}.`,
  );
}

function unsupported(reason: string): TybatisError {
  const message = `dynamicTableName cannot find the tables of this SQL: ${reason}.\n${TABLE_NAME_EXEMPTION.advice}`;
  return new TybatisError('UNSUPPORTED_SQL', message);
}
