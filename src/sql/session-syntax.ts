import type { Token } from './scan.js';
import type { SqlText } from './sql-text.js';
import type { SqlSyntax } from './syntax.js';

/** A rule of syntax that a setting of the session can change. */
interface Switch {
  readonly isOn: (syntax: SqlSyntax) => boolean;
  /** Whether it decides what the token means. */
  readonly decides: (token: Token, at: number, tokens: readonly Token[]) => boolean;
}

/** After these, NOT is a part of an operator, or has an operand that nothing follows. */
const PLAIN_AFTER_NOT = /^(?:NULL|IN|LIKE|RLIKE|REGEXP|BETWEEN|EXISTS)$/;

const SWITCHES: readonly Switch[] = [
  {
    isOn: ({ backslashEscapes }) => backslashEscapes,
    decides: ({ kind, text }) => kind === 'string' && /^['"]/.test(text) && text.includes('\\'),
  },
  { isOn: ({ nameQuotes }) => nameQuotes.includes('"'), decides: ({ text }) => text[0] === '"' },
  { isOn: ({ nameQuotes }) => nameQuotes.includes('['), decides: ({ text }) => text[0] === '[' },
  {
    isOn: ({ grammar }) => grammar.pipesAreOr ?? false,
    decides: ({ text }, at, tokens) => text === '|' && tokens[at + 1]?.text === '|',
  },
  {
    isOn: ({ grammar }) => grammar.notBindsTightly ?? false,
    decides: ({ text }, at, tokens) =>
      text === 'NOT' && tokens[at - 1]?.text !== 'IS' && !PLAIN_AFTER_NOT.test(tokens[at + 1]?.text ?? ''),
  },
  {
    isOn: ({ grammar }) => grammar.assignsAtOnce ?? false,
    decides: ({ text }, at, tokens) => text === 'DUPLICATE' && tokens[at + 1]?.text === 'KEY',
  },
];

/** Whether a session with that syntax reads the text as we have. */
export function readsAlike(text: SqlText, syntax: SqlSyntax): boolean {
  return text.syntax === syntax || text.derive(switchesIn).every(({ isOn }) => isOn(text.syntax) === isOn(syntax));
}

function switchesIn(text: SqlText): Switch[] {
  const tokens = text.scan();
  return SWITCHES.filter(({ decides }) => tokens.some(decides));
}
