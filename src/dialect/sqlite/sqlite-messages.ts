import { HIDDEN, withoutQuotedUnlessIn } from '../driver/quoted-data.js';

/** A full-text query or ranking is a value, and these repeat a piece of it without quotes. */
const BARE_PIECE =
  /^((?:no such (?:column|function)|unknown special query|malformed MATCH expression|parse error in rank function): )([^]*)/;

/** The message without the piece of a value at which the parser of a JSON path or of a full-text query has stopped. */
export function sqliteMessage(message: string, sql: string): string {
  const [, lead, piece] = BARE_PIECE.exec(message) ?? [];
  if (piece === undefined || piece.startsWith('"')) return withoutQuotedUnlessIn(sql, message);
  // A name that the statement itself has is no secret.
  const written = sql.toLowerCase();
  return piece.split('.').every((part) => written.includes(part.toLowerCase())) ? message : lead + HIDDEN;
}
