import { invalidParameter } from '../support/errors/tybatis-error.js';
import { checkedSqlText, type RawSql } from './fragment.js';
import { SqlWriter } from './sql-writer.js';

/**
 * SQL with bound values: sql`dept_id IN (${ids}) OR owner = ${user}`. A list binds each of its items, and an
 * empty one is NULL. What `raw(…)` or `sql` made is pasted.
 */
export function sql(texts: TemplateStringsArray, ...values: unknown[]): RawSql {
  if (!Array.isArray(texts) || !('raw' in texts))
    throw invalidParameter('sql is a template tag: write sql`…`, with no parentheses.');
  const writer = new SqlWriter();
  texts.forEach((text: string, at) => {
    writer.text(checkedSqlText(text));
    if (at === values.length) return;
    const value = values[at];
    const items = Array.isArray(value) || value instanceof Set ? [...(value as Iterable<unknown>)] : [value];
    if (items.includes(undefined))
      throw invalidParameter(`Value ${at + 1} of sql\`…\` is undefined. Pass null for NULL.`);
    if (items.length === 0) writer.text('NULL');
    writer.list(items, ', ', (item) => writer.put(item));
  });
  return writer.done();
}
