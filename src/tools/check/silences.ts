import type { SourceText } from '../../statement/xml/source-text.js';
import type { SourcePosition } from '../../support/errors/tybatis-error.js';
import { commentsIn, endOfElement, type Range, withoutSections } from './markup.js';
import { type Rule, RULES, type Severity, whyNotIgnorable } from './rules.js';

interface Silence extends Range {
  /** None stands for every warning. */
  readonly rules: readonly string[];
}

const KEYWORD = 'tybatis-ignore';
const DIRECTIVE = /^\s*tybatis-ignore(-file)?(?![\w-])([^:]*)/;
const ENDS_IN_OPENING_TAG = /<\w(?:"[^"]*"|[^"<>])*(?<!\/)>\s*$/;
const BLANK_OR_COMMENTS = /(?:\s|<!--[^]*?-->)*/y;

/** The `<!-- tybatis-ignore rule: reason -->` comments of one file. */
export class Silences {
  readonly faults: { place: SourcePosition; message: string }[] = [];
  readonly #source: SourceText;
  readonly #silences: Silence[] = [];

  constructor(source: SourceText) {
    const { text } = source;
    this.#source = source;
    if (!text.includes(KEYWORD)) return;
    const tags = withoutSections(text);
    for (const comment of commentsIn(text).filter((one) => one.text.trimStart().startsWith(KEYWORD))) {
      const [directive, isForFile, list = ''] = DIRECTIVE.exec(comment.text) ?? [];
      const rules = list.split(/[\s,]+/).filter((rule) => rule !== '');
      const message =
        directive === undefined ? `Write ${KEYWORD} or ${KEYWORD}-file.` : rules.map(whyNotIgnorable).find(Boolean);
      if (message) this.faults.push({ place: source.positionAt(comment.start), message });
      if (directive === undefined) continue;
      this.#silences.push({ rules, ...(isForFile ? { start: 0, end: Infinity } : reachOf(comment, text, tags)) });
    }
  }

  covers(position: SourcePosition, rule: Rule, severity: Severity): boolean {
    if (this.#silences.length === 0 || RULES[rule].stopsLoad) return false;
    const offset = this.#source.offsetAt(position);
    return this.#silences.some(
      ({ start, end, rules }) =>
        offset >= start && offset < end && (rules.length === 0 ? severity === 'warning' : rules.includes(rule)),
    );
  }
}

/** A comment that ends a line is for that line. Any other is for what follows: an element, CDATA, or a line of SQL. */
function reachOf(comment: Range, text: string, tags: string): Range {
  const endOf = (mark: string, from: number): number =>
    text.includes(mark, from) ? text.indexOf(mark, from) : Infinity;
  const lineStart = text.lastIndexOf('\n', comment.start) + 1;
  BLANK_OR_COMMENTS.lastIndex = comment.end;
  const start = comment.end + BLANK_OR_COMMENTS.exec(text)![0].length;
  const endsLine = start > endOf('\n', comment.end) || text.startsWith('</', start);
  const end = endOfElement(tags, start) ?? endOf(text.startsWith('<![', start) ? ']]>' : '\n', start);
  const before = text.slice(lineStart, comment.start).replace(/<!--.*?-->/g, '');
  if (!endsLine || before.trim() === '') return { start, end };
  // After an opening tag it may be meant either way.
  return { start: lineStart, end: ENDS_IN_OPENING_TAG.test(before) ? end : comment.start };
}
