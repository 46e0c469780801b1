import { performance } from 'node:perf_hooks';
import { inspect } from 'node:util';
import {
  checkedOptions,
  type Execution,
  type Logger,
  optionRules,
  type Plugin,
  type Rule,
  TybatisError,
} from '../plugin.js';

export interface SqlLogOptions {
  /** pino, `console`, or anything with their four methods. Default: lines on the console. */
  readonly logger?: Logger;
  /** For statements that are neither slow nor failed. `'none'` leaves them out. Default: `'info'`. */
  readonly level?: 'debug' | 'info' | 'none';
  /** A statement that takes at least this many milliseconds is a warning. Default: none is. */
  readonly slowMs?: number;
  /**
   * Stops a statement after this many milliseconds, with `TIMEOUT`. A write that completes all the same stands, and is
   * logged as an error. Default: 0, which is no limit.
   */
  readonly maxTime?: number;
  /** At `maxTime`, only logs an error and lets the statement run on. Default: false. */
  readonly writeInLog?: boolean;
  /** Whether bound values, and the database's words for a failure, are logged. Default: false. */
  readonly showValues?: boolean;
}

const RULES: Readonly<Record<keyof SqlLogOptions, Rule>> = {
  logger: optionRules.logger,
  level: optionRules.oneOf('debug', 'info', 'none'),
  slowMs: ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0],
  maxTime: [
    'a number of milliseconds, up to 2147483647',
    (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
  ],
  writeInLog: optionRules.flag,
  showValues: optionRules.flag,
};
const MAX_SQL_LENGTH = 4000;
const MAX_VALUES = 100;
const SHORT = { breakLength: Infinity, compact: true, depth: 2, maxStringLength: 200, maxArrayLength: 20 };
/** What could start a new line, move a terminal's cursor or turn the text round. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

const toConsole = (level: keyof Logger) => (_facts: object, line: string) => console[level]('%s', line);
const CONSOLE: Logger = {
  debug: toConsole('debug'),
  info: toConsole('info'),
  warn: toConsole('warn'),
  error: toConsole('error'),
};

/** Logs each statement that reaches a database, with its time and its rows. */
export function sqlLog(options: SqlLogOptions = {}): Plugin {
  const {
    logger = CONSOLE,
    level = 'info',
    slowMs = Infinity,
    maxTime = 0,
    writeInLog = false,
    showValues = false,
  } = checkedOptions('sqlLog', options, RULES);
  if (writeInLog && !maxTime) throw new TybatisError('INVALID_CONFIG', 'sqlLog: writeInLog needs maxTime.');

  const log = (execution: Execution, start: number, { rowCount, failure, isRunning }: Progress): void => {
    const elapsed = performance.now() - start;
    const isSlow = elapsed >= slowMs;
    const isOverdue = isRunning ?? (maxTime > 0 && elapsed > maxTime);
    const method = failure || isOverdue ? 'error' : isSlow ? 'warn' : level;
    if (method === 'none') return;
    const complain = (error: unknown): void =>
      process.emitWarning(`The logger of sqlLog threw: ${messageOf(error)}`, 'TybatisWarning');
    // A logger that fails must not make a write that took effect look failed.
    try {
      const facts: Facts = {
        statementId: execution.statement.id,
        dataSource: execution.dataSource,
        sql: oneLine(execution.sql.text),
        durationMs: Math.round(elapsed * 100) / 100,
        ...(rowCount !== undefined && { rowCount }),
        ...(isSlow && { slow: true }),
        ...(isOverdue && { overdue: true }),
        ...(isRunning && { running: true }),
        ...(failure && { code: failure.error instanceof TybatisError ? failure.error.code : 'QUERY_FAILED' }),
        ...(failure && showValues && { reason: oneLine(messageOf(failure.error)) }),
        ...(showValues && { values: shown(execution.sql.values) }),
      };
      const write: (facts: object, message: string) => unknown = logger[method].bind(logger);
      const returned = write(facts, sentence(facts));
      if (returned instanceof Promise) returned.catch(complain);
    } catch (error) {
      complain(error);
    }
  };

  return {
    name: 'sqlLog',
    statementTimeout: writeInLog ? 0 : maxTime / 1000,
    async execute(execution, proceed) {
      const start = performance.now();
      const timer = writeInLog ? setTimeout(() => log(execution, start, { isRunning: true }), maxTime) : undefined;
      await proceed().then(
        ({ rowCount }) => {
          clearTimeout(timer);
          log(execution, start, { rowCount });
        },
        (error: unknown) => {
          clearTimeout(timer);
          log(execution, start, { failure: { error } });
          throw error;
        },
      );
    },
  };
}

interface Progress {
  readonly rowCount?: number | undefined;
  readonly failure?: { error: unknown };
  readonly isRunning?: true;
}

interface Facts {
  readonly statementId: string;
  readonly dataSource: string;
  readonly sql: string;
  readonly durationMs: number;
  readonly rowCount?: number;
  readonly slow?: true;
  readonly overdue?: true;
  readonly running?: true;
  readonly code?: string;
  readonly reason?: string;
  readonly values?: readonly string[];
}

function sentence({
  statementId,
  dataSource,
  sql,
  durationMs,
  rowCount,
  slow,
  overdue,
  running,
  code,
  values,
}: Facts): string {
  const rows = rowCount === undefined ? 'cursor' : `${rowCount} ${rowCount === 1 ? 'row' : 'rows'}`;
  const outcome = code ?? (running ? 'still running' : rows);
  const remark = overdue ? ' (over maxTime)' : slow ? ' (slow)' : '';
  const heading = `${statementId} on ${dataSource}, ${durationMs} ms${remark}, ${outcome}`;
  return `${escaped(heading)}: ${sql}${values?.length ? ` [${values.join(', ')}]` : ''}`;
}

function shown(values: readonly unknown[]): string[] {
  const texts = values.slice(0, MAX_VALUES).map((value) => escaped(inspect(value ?? null, SHORT)));
  return values.length > MAX_VALUES ? [...texts, `… ${values.length - MAX_VALUES} more`] : texts;
}

function oneLine(text: string): string {
  const line = text.replace(/[ \t\r\n]+/g, ' ').trim();
  return escaped(line.length > MAX_SQL_LENGTH ? `${line.slice(0, MAX_SQL_LENGTH)}…` : line);
}

function escaped(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
