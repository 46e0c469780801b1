import type { Capabilities } from '../../dialect/capabilities.js';
import type { Dialect } from '../../dialect/dialect.js';
import { words } from '../../sql/names.js';
import { nextToken, type Token } from '../../sql/scan.js';
import { splitStatements } from '../../sql/split-statements.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { SourceText } from '../../statement/xml/source-text.js';
import { type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';

export const NO_TRANSACTION = '-- tybatis:no-transaction';

const DIRECTIVE = /^--\s*tybatis\s*:/i;
const OPTS_OUT = /^--\s*tybatis\s*:\s*no-transaction\s*$/i;
/** Where the scripts of MyBatis Migrations, dbmate, goose and sql-migrate go on to take the change back. */
const UNDO_SECTION = /^--\s*(?:\/\/\s*@undo|migrate:down|\+(?:goose|migrate)\s+down)\b/i;
const HEAD_TOKENS = 8;
const BEGINS = /^(?:START TRANSACTION|BEGIN(?! NOT\b))\b/;
const ENDS = /^(?:COMMIT|END|ABORT|ROLLBACK(?!(?: \w+)? TO\b))\b/;
const PLAIN_BEGIN = /^(?:START TRANSACTION|BEGIN(?: DEFERRED| IMMEDIATE| EXCLUSIVE)?(?: TRANSACTION| WORK)?)$/;
const PLAIN_COMMIT = /^(?:COMMIT|END)(?: TRANSACTION| WORK)?$/;
/** Where DDL is not transactional, any other statement may commit by itself. */
const UNDOABLE = words('INSERT UPDATE DELETE REPLACE SELECT WITH DO SET USE');
const COMMITTING_SET = /^SET (?:PASSWORD|STATEMENT|DEFAULT ROLE|.*\bAUTOCOMMIT)\b/;

export interface Step {
  readonly sql: string;
  readonly position: SourcePosition;
  /** Its first tokens, with spaces between, and words in upper case. */
  readonly head: string;
}

export interface ParsedScript {
  readonly steps: readonly Step[];
  /** Whether one transaction can hold the steps and their entry in the history. */
  readonly isAtomic: boolean;
}

export const beginsTransaction = ({ head }: Step): boolean => BEGINS.test(head);
const endsTransaction = ({ head }: Step): boolean => ENDS.test(head);

export function parseScript(source: SourceText, { title, syntax, capabilities, migrations }: Dialect): ParsedScript {
  const { text, optsOut } = readComments(source, syntax);
  const steps = splitStatements(text, syntax).map(({ sql, offset }) => ({
    sql,
    position: source.positionAt(offset),
    head: headOf(sql, syntax),
  }));
  const lastControl = steps.findLast((step) => beginsTransaction(step) || endsTransaction(step));
  if (lastControl && beginsTransaction(lastControl))
    throw refusal('The script begins a transaction and never ends it.', lastControl.position);

  const isWrapped = PLAIN_BEGIN.test(steps[0]?.head ?? '') && PLAIN_COMMIT.test(steps.at(-1)!.head);
  const inner = isWrapped ? steps.slice(1, -1) : steps;
  const isAtomic = !optsOut && inner.every((step) => fitsTransaction(step, capabilities));
  let isInTransaction = isAtomic;
  for (const step of steps) {
    if (beginsTransaction(step) || endsTransaction(step)) isInTransaction = beginsTransaction(step);
    if (isInTransaction && migrations.ignoresInTransaction?.(step.head)) {
      const advice = `Put it before the script's own BEGIN, or add the line: ${NO_TRANSACTION}`;
      throw refusal(
        `${title} ignores this ${step.head.split(' ', 1)[0]!.toLowerCase()} inside a transaction. ${advice}`,
        step.position,
      );
    }
  }
  return { steps: isAtomic ? inner : steps, isAtomic };
}

function fitsTransaction(step: Step, { transactionalDdl }: Capabilities): boolean {
  if (beginsTransaction(step) || endsTransaction(step)) return false;
  if (transactionalDdl) return true;
  return UNDOABLE.has(step.head.split(' ', 1)[0]!) && !COMMITTING_SET.test(step.head);
}

function readComments(source: SourceText, syntax: SqlSyntax): { text: string; optsOut: boolean } {
  const nul = source.text.indexOf('\0');
  if (nul !== -1) throw refusal('A script cannot hold the character U+0000.', source.positionAt(nul));
  // Only a comment that is never closed takes in the line break that is added here.
  const text = `${source.text}\n`;
  let optsOut = false;
  for (let token = nextToken(text, 0, syntax); token; token = nextToken(text, token.end, syntax)) {
    if (token.kind !== 'comment') continue;
    if (UNDO_SECTION.test(token.text)) return { text: text.slice(0, token.start), optsOut };
    if (token.end === text.length) throw refusal('This comment is never closed.', source.positionAt(token.start));
    if (OPTS_OUT.test(token.text)) optsOut = true;
    else if (DIRECTIVE.test(token.text))
      throw refusal(`The only directive is: ${NO_TRANSACTION}`, source.positionAt(token.start));
  }
  return { text, optsOut };
}

function headOf(sql: string, syntax: SqlSyntax): string {
  const head: Token[] = [];
  let token = nextToken(sql, 0, syntax);
  for (; token && head.length < HEAD_TOKENS; token = nextToken(sql, token.end, syntax)) {
    // MySQL runs what stands in `/*!40101 … */`.
    if (token.kind !== 'comment' && !token.text.startsWith('/*')) head.push(token);
  }
  return head.map(({ text }) => text).join(' ');
}

function refusal(reason: string, position: SourcePosition): TybatisError {
  return new TybatisError('MIGRATION_FAILED', reason, { position });
}
