// A pattern may also match in a string or a comment. The caller then keeps its turn longer than it needs to, or is refused.

/** What ending a connection would undo. PGlite ignores SET SESSION AUTHORIZATION DEFAULT. */
export const RESET = 'SET SESSION AUTHORIZATION postgres; RESET ALL; DISCARD TEMP; SELECT pg_advisory_unlock_all()';
/** It would end the instance. */
export const COPY_FROM_CLIENT = /^\s*COPY\b[^;]*\bFROM\s+STDIN\b/im;
export const READS_A_SEQUENCE = /\b(?:currval|lastval)\s*\(/i;
/** A transaction that began again would have another time. */
export const READS_THE_TIME =
  /\b(?:now|current_(?:date|time|timestamp)|localtime|localtimestamp|transaction_timestamp)\b/i;
/** What these change would reach the next caller, unless it ends with the transaction. */
export const CHANGES_THE_SESSION = /^\s*CREATE\s+TEMP|\bset_config\b/im;
export const ENDS_WITH_TRANSACTION = /^\s*SET\s+(?:LOCAL|TRANSACTION|CONSTRAINTS)\b|,\s*true\s*\)/i;
/** Another caller would get the same lock. The class that is left out holds worker ids, which belong to the process. */
export const HOLDS_LOCK = `SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND classid <> 1954112119)`;
/** One of the dialect's, which outlives a suspension if it is held. One that locks rows cannot be. */
export const DECLARES_CURSOR = /^DECLARE (tybatis_\w+) NO SCROLL CURSOR(?= FOR )/;
/** The cache reads the catalog inside this savepoint, and leaves the transaction as it found it. */
export const SCHEMA_SAVEPOINT = 'SAVEPOINT tybatis_schema';
export const LOCKS_ROWS = /\bFOR\s+(?:UPDATE|SHARE|NO|KEY)\b/i;
export const CALLED_NAME = /(?<![\p{L}\p{N}_$])[\p{L}\p{N}_$]+(?="?\s*\()/gu;
/** Whether the open transaction could end and begin again without anyone noticing. */
export const HAS_ONLY_READ = `SELECT pg_current_xact_id_if_assigned() IS NULL AND current_setting('transaction_isolation') = 'read committed'
  AND NOT EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1::name[]) AND provolatile = 'v')`;
