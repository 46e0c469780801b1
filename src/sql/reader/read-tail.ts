import { words } from '../names.js';
import { seesClause } from './lookahead.js';
import type { Expression, Query, Select } from './model.js';
import { readOperand, skipOperand } from './read-expression.js';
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
const ROLES: Readonly<Record<string, Expression['role']>> = { groupBy: 'group', having: 'condition' };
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
    // OFFSET could also be a column.
    if (reader.sees('OFFSET')) readOperand(reader);
    else reader.at += clause === 'groupBy' || clause === 'orderBy' ? 2 : 1;
    if (clause === 'orderBy') {
      const terms = reader.list(() => readOrderTerm(reader, () => readEntry(reader, 'order')));
      tail.orderBy = { start, end: reader.end, terms };
    } else {
      reader.list(() => readEntry(reader, ROLES[clause] ?? 'other'));
      if (clause !== 'other') tail[clause] = reader.since(tail[clause]?.start ?? start);
    }
  }
  return tail;
}

/** More lenient than an expression: INTO OUTFILE has a SET, and ORDER BY a USING. */
function readEntry(reader: Reader, role: Expression['role']): Expression {
  const { at } = reader;
  while (!reader.sees(',') && !seesTail(reader)) {
    if (reader.sees('FROM') || reader.sees('WHERE')) reader.tolerate();
    skipOperand(reader);
  }
  return reader.foundExpression(role, at);
}
