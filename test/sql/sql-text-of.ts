import { DIALECTS } from '../../src/dialect/built-in.js';
import type { DialectName } from '../../src/dialect/dialect.js';
import { VALUE_MARK } from '../../src/sql/marks.js';
import { SqlText } from '../../src/sql/sql-text.js';

/** Each `?` stands for a bound value. */
export function sqlText(sql: string, dialect: DialectName = 'postgresql'): SqlText {
  return new SqlText(sql.replaceAll('?', VALUE_MARK), DIALECTS[dialect].syntax);
}
