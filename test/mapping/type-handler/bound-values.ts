import type { SqlSession } from '../../../src/index.js';
import { SqlWriter } from '../../../src/sql/sql-writer.js';

export const RUNNERS = '<select id="read" resultType="map">${query}</select> <update id="write">${query}</update>';

/** Runs SQL through the statements above. Each `?` binds the next value, or the last one again. */
export function runnerOn(session: SqlSession, expand: (sql: string) => string) {
  const parameter = (text: string, values: unknown[]) => {
    const writer = new SqlWriter();
    for (const [at, part] of expand(text).split('?').entries())
      (at === 0 ? writer : writer.value(values[Math.min(at, values.length) - 1])).text(part);
    return { query: writer.done() };
  };
  const read = (text: string, ...values: unknown[]) =>
    session.selectList<Record<string, unknown>>('m.read', parameter(text, values));
  return {
    read,
    write: (text: string, ...values: unknown[]) => session.update('m.write', parameter(text, values)),
    ids: async (text: string, ...values: unknown[]) =>
      (await read(text, ...values)).map(({ id }) => Number(id)).toSorted((one, other) => one - other),
  };
}
