import type { ErrorTexts } from '../driver/hide-values.js';
import { HIDDEN, QUOTES, withoutNumbers, withoutQuoted } from '../driver/quoted-data.js';

/** Its texts come in the server's language. So the SQLSTATE says what they hold, and their punctuation says where. */
export interface PostgresError {
  readonly code?: string;
  /** Only an error that the server sent has one. It is translated too. */
  readonly severity?: string;
  readonly message?: string;
  readonly detail?: string;
  readonly where?: string;
  readonly position?: string;
  readonly constraint?: string;
  /** The function of the server's source that raised it. */
  readonly routine?: string;
}

/** Data, integrity and view checks, and a STRICT select of PL/pgSQL, which may list its parameters. */
const DETAIL_HAS_DATA = /^(?:22|23|44|P000[23])/;
const KEY_STATES = new Set<unknown>(['23001', '23503', '23505', '23P01']);
/** Up to the values in `(columns)=(values)`. */
const KEY_COLUMNS = /^[^=]*\)=\(/;
/** After this, a context quotes a parameter, a line of input or SQL that a function has built. */
const CONTEXT_DATA = new RegExp(`([${QUOTES}:：=] ?)[^]*`);

export function postgresTexts(error: PostgresError): ErrorTexts {
  if (error.severity === undefined) return {};
  return {
    message: messageOf(error),
    detail: detailOf(error),
    where: error.where?.replace(CONTEXT_DATA, `$1${HIDDEN}`),
    internalQuery: HIDDEN,
  };
}

function messageOf({ code = '', message = '', position, routine }: PostgresError): string {
  // The words of a RAISE are its author's, whichever code it gives.
  if (routine === 'exec_stmt_raise') return message;
  if (code === '22021' && message.endsWith(' 0x00'))
    return 'A text holds a NUL character, which PostgreSQL cannot take.';
  if (code.startsWith('22')) return withoutNumbers(withoutQuoted(message));
  // A syntax error with no place in the statement is in a value, such as a tsquery, or in SQL that was built of one.
  return code === '42601' && position === undefined ? withoutQuoted(message) : message;
}

function detailOf({ code = '', detail = '' }: PostgresError): string {
  if (!DETAIL_HAS_DATA.test(code)) return detail;
  const columns = KEY_STATES.has(code) ? KEY_COLUMNS.exec(detail)?.[0] : undefined;
  const end = detail.lastIndexOf(')');
  return columns !== undefined && end >= columns.length ? columns + HIDDEN + detail.slice(end) : HIDDEN;
}
