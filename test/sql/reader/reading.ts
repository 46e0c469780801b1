import { DIALECTS } from '../../../src/dialect/built-in.js';
import type { DialectName } from '../../../src/dialect/dialect.js';
import type { Span } from '../../../src/sql/reader/model.js';
import { readStructure } from '../../../src/sql/reader/read-structure.js';
import { scan } from '../../../src/sql/scan.js';
import { SqlText } from '../../../src/sql/sql-text.js';

/** Each `?` is a bound value. */
export function textOf(sql: string, dialect: DialectName): SqlText {
  return new SqlText(sql.replaceAll('?', '\0'), DIALECTS[dialect].syntax);
}

export function read(sql: string, dialect: DialectName = 'postgresql', mode: 'strict' | 'tolerant' = 'strict') {
  const { marked, syntax } = textOf(sql, dialect);
  const structure = readStructure(scan(marked, syntax), syntax, sql, mode);
  return { ...structure, cut: (span?: Span) => span && sql.slice(span.start, span.end) };
}
