import type { SqlSyntax } from './syntax.js';

export const words = (list: string): Set<string> => new Set(list.split(/\s+/));

/** Words that start a clause, join conditions or stand for a statement. None can be a bare name. */
const STRUCTURAL_WORDS = words(
  `ALL ALTER AND ANY AS BETWEEN BY CASE CREATE CROSS DELETE DISTINCT DISTINCTROW DIV DROP ELSE EXCEPT EXISTS FETCH FOR
   FROM GRANT GROUP HAVING ILIKE IN INNER INSERT INTERSECT INTO IS ISNULL JOIN LEFT LIKE LIMIT LOCK NATURAL NOT NOTNULL
   OFFSET ON OR ORDER OUTER PROCEDURE REGEXP RETURNING RIGHT RLIKE SELECT SET STRAIGHT_JOIN TABLE THEN UNION UPDATE
   USING VALUES WHEN WHERE WINDOW WITH XOR`,
);

/** The other words that at least one of our databases refuses as a bare name. */
const RESERVED_WORDS = words(
  `ACCESSIBLE ADD ANALYSE ANALYZE ARRAY ASC ASENSITIVE ASYMMETRIC AUTHORIZATION AUTOINCREMENT BEFORE BIGINT BINARY
   BLOB BOTH CALL CASCADE CAST CHANGE CHAR CHARACTER CHECK COLLATE COLLATION COLUMN COMMIT CONCURRENTLY CONDITION
   CONSTRAINT CONTINUE CONVERSION CONVERT CUBE CUME_DIST CURRENT_CATALOG CURRENT_DATE CURRENT_ROLE CURRENT_SCHEMA
   CURRENT_TIME CURRENT_TIMESTAMP CURRENT_USER CURSOR DATABASE DATABASES DAY_HOUR DAY_MICROSECOND DAY_MINUTE
   DAY_SECOND DEC DECIMAL DECLARE DEFAULT DEFERRABLE DELAYED DELETE_DOMAIN_ID DENSE_RANK DESC DESCRIBE DETERMINISTIC
   DO DOUBLE DO_DOMAIN_IDS DUAL EACH ELSEIF EMPTY ENCLOSED END ESCAPE ESCAPED EXIT EXPLAIN EXTERNAL EXTRACT FALSE
   FIRST_VALUE FLOAT FLOAT4 FLOAT8 FORCE FOREIGN FREEZE FULL FULLTEXT FUNCTION GENERAL GENERATED GET GROUPING GROUPS
   HIGH_PRIORITY HOUR_MICROSECOND HOUR_MINUTE HOUR_SECOND IF IGNORE IGNORE_DOMAIN_IDS INDEX INFILE INITIALLY INOUT
   INSENSITIVE INT INT1 INT2 INT3 INT4 INT8 INTEGER INTERVAL IO_AFTER_GTIDS IO_BEFORE_GTIDS ITERATE JSON_TABLE KEY
   KEYS KILL LAG LAST_VALUE LATERAL LEAD LEADING LEAVE LIBRARY LINEAR LINES LOAD LOCALTIME LOCALTIMESTAMP LONG
   LONGBLOB LONGTEXT LOOP LOW_PRIORITY MANUAL MASTER_BIND MASTER_DEMOTE_TO_REPLICA MASTER_DEMOTE_TO_SLAVE
   MASTER_SSL_VERIFY_SERVER_CERT MATCH MAXVALUE MEDIUMBLOB MEDIUMINT MEDIUMTEXT MIDDLEINT MINUTE_MICROSECOND
   MINUTE_SECOND MOD MODIFIES NOTHING NO_WRITE_TO_BINLOG NTH_VALUE NTILE NULL NUMERIC OF ONLY OPTIMIZE
   OPTIMIZER_COSTS OPTION OPTIONALLY OUT OUTFILE OVER OVERLAPS PAGE_CHECKSUM PARALLEL PARSE_VCOL_EXPR PARTITION
   PERCENT_RANK PLACING PORTION POSITION PRECISION PRIMARY PURGE QUALIFY RAISE RANGE RANK READ READS READ_WRITE REAL
   RECURSIVE REFERENCES REF_SYSTEM_ID RELEASE RENAME REPEAT REPLACE REQUIRE RESIGNAL RESTRICT RETURN REVOKE ROW ROWS
   ROW_NUMBER SCHEMA SCHEMAS SECOND_MICROSECOND SENSITIVE SEPARATOR SESSION_USER SETS SHOW SIGNAL SIMILAR SLOW
   SMALLINT SOME SPATIAL SPECIFIC SQL SQLEXCEPTION SQLSTATE SQLWARNING SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_CACHE
   SQL_CALC_FOUND_ROWS SQL_NO_CACHE SQL_SMALL_RESULT SSL STARTING STATS_AUTO_RECALC STATS_PERSISTENT
   STATS_SAMPLE_PAGES STORED SUBSTRING SYMMETRIC SYSTEM SYSTEM_USER TABLESAMPLE TERMINATED TINYBLOB TINYINT TINYTEXT
   TO TO_DATE TRAILING TRANSACTION TRIGGER TRIM TRUE UNDO UNIQUE UNLOCK UNSIGNED USAGE USE USER UTC_DATE UTC_TIME
   UTC_TIMESTAMP VALUE VARBINARY VARCHAR VARCHARACTER VARIADIC VARYING VECTOR VERBOSE VIRTUAL WHILE WRITE YEAR_MONTH
   ZEROFILL`,
);

/** A name that needs no quotes, as the source of a regular expression with the `u` flag. */
export const BARE_NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;

/** Several times what any database takes. Matching a name of megabytes would run out of stack. */
export const MAX_NAME_LENGTH = 1024;

const WHOLE_BARE_NAME = new RegExp(`^${BARE_NAME}$`, 'u');
const NAME_PART = String.raw`(?:${BARE_NAME}|"[\p{L}\p{N}_ -]+"|\x60[\p{L}\p{N}_ -]+\x60)`;
const QUALIFIED_NAME = new RegExp(String.raw`^${NAME_PART}(?:\.${NAME_PART}){0,3}$`, 'u');

export function isBareName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && WHOLE_BARE_NAME.test(name);
}

/** A name with up to three qualifiers. A quoted part may also hold spaces and dashes. */
export function isQualifiedName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && QUALIFIED_NAME.test(name);
}

export function isStructuralWord(word: string): boolean {
  return STRUCTURAL_WORDS.has(word.toUpperCase());
}

/** `"name"`, `` `name` `` and `[name]` give `name`. Any other text gives undefined. */
export function unquoted(text: string): string | undefined {
  const match = /^(?:"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|\[((?:[^\]]|\]\])+)\])$/.exec(text);
  return match?.[1]?.replaceAll('""', '"') ?? match?.[2]?.replaceAll('``', '`') ?? match?.[3]?.replaceAll(']]', ']');
}

/** Takes the quotes off a name, or off a string that stands for one. */
export function withoutQuotes(text: string): string {
  return unquoted(text) ?? (text.startsWith("'") ? text.slice(1, -1).replaceAll("''", "'") : text);
}

/** For comparing names in any case. Words come from the scanner in upper case, where ß has become SS. */
export function normalizedName(name: string): string {
  return name.toUpperCase().toLowerCase();
}

/** Without quotes and in lower case. */
export function nameKey(text: string): string {
  return normalizedName(withoutQuotes(text));
}

/** One name as the database stores it: without its quotes, or else with its ASCII letters folded. */
export function storedName(text: string, { names: { foldTo } }: SqlSyntax): string {
  const fold = (letters: string): string => (foldTo === 'lower' ? letters.toLowerCase() : letters.toUpperCase());
  return unquoted(text) ?? (foldTo ? text.replace(/[a-z]+/gi, fold) : text);
}

/**
 * Writes one name for a database, quoted only where it must be: quotes would make it case-sensitive
 * in PostgreSQL. A name that comes quoted for one database is quoted anew for this one.
 */
export function sqlName(name: string, syntax: SqlSyntax | undefined): string {
  const inner = unquoted(name);
  if (inner !== undefined) return syntax ? quotedName(inner, syntax) : name;
  if (!isBareName(name)) return quotedName(name, syntax);
  if (!syntax || !isReserved(name, syntax)) return name;
  return quotedName(storedName(name, syntax), syntax);
}

/** Like `sqlName`, for a name that may have a schema or an alias in front. */
export function qualifiedSqlName(name: string, syntax: SqlSyntax | undefined): string {
  return nameParts(name)
    .map((part) => sqlName(part, syntax))
    .join('.');
}

/** Cuts a name at the dots that are not in quotes. */
export function nameParts(name: string): string[] {
  return name.match(/"(?:[^"]|"")+"|`(?:[^`]|``)+`|\[[^\]]+\]|[^.]+/g) ?? [];
}

function isReserved(name: string, syntax: SqlSyntax): boolean {
  if (syntax.strings.charsetPrefix && name.startsWith('_')) return true;
  return isStructuralWord(name) || RESERVED_WORDS.has(name.toUpperCase());
}

export function quotedName(name: string, syntax: SqlSyntax | undefined): string {
  const opener = syntax?.nameQuotes[0] ?? '"';
  const closer = opener === '[' ? ']' : opener;
  return opener + name.replaceAll(closer, closer + closer) + closer;
}
