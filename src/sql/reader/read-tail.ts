import { words } from '../names.js';
import { seesClause } from './lookahead.js';
import type { Expression, Query, Select } from './model.js';
import { skipOperand } from './read-expression.js';
import { readOrderTerm } from './read-items.js';
import type { Reader } from './reader.js';

type Clauses = Pick<Select, 'groupBy' | 'having' | 'window'> & Pick<Query, 'orderBy' | 'limit' | 'lock' | 'into'>;
export type Tail = { -readonly [Name in keyof Clauses]?: Clauses[Name] };

const CLAUSES = new Map<string, keyof Tail | 'other'>([
  ['GROUP', 'groupBy'],
  ['HAVING', 'having'],
  ['WINDOW', 'window'],
  ['ORDER', 'orderBy'],
  ['LIMIT', 'limit'],
  ['OFFSET', 'limit'],
  ['FETCH', 'limit'],
  ['FOR', 'lock'],
  ['LOCK', 'lock'],
  ['INTO', 'into'],
  ['PROCEDURE', 'other'],
]);
const ENDS = words('UNION EXCEPT INTERSECT RETURNING ON ) ;');

export function seesEndOfTerm(reader: Reader): boolean {
  return ENDS.has(reader.key());
}

/** Whether one of the clauses after WHERE starts here, or the term ends. */
export function seesTail(reader: Reader): boolean {
  return seesEndOfTerm(reader) || (CLAUSES.has(reader.key()) && seesClause(reader));
}

/** Reads from GROUP BY to the end of a term. Databases differ on the order of the clauses, so any passes. */
export function readTail(reader: Reader): Tail {
  const tail: Tail = {};
  reader.skipTo(() => seesTail(reader));
  while (!seesEndOfTerm(reader)) {
    const { start } = reader;
    const clause = CLAUSES.get(reader.key())!;
    skipOperand(reader);
    if (clause === 'orderBy') {
      skipOperand(reader);
      const terms = reader.list(() => readOrderTerm(reader, readEntry));
      tail.orderBy = { ...reader.since(start), terms };
    } else {
      reader.list(() => readEntry(reader));
      if (clause !== 'other') tail[clause] = reader.since(tail[clause]?.start ?? start);
    }
  }
  return tail;
}

/** More lenient than an expression: INTO OUTFILE has a SET, and ORDER BY a USING. */
function readEntry(reader: Reader): Expression {
  const { start, at } = reader;
  while (!reader.sees(',') && !seesTail(reader)) {
    if (reader.sees('FROM') || reader.sees('WHERE')) reader.tolerate();
    skipOperand(reader);
  }
  const valueIndex = reader.at === at + 1 ? reader.valueIndex(-1) : undefined;
  return { start: Math.min(start, reader.end), end: reader.end, valueIndex };
}
