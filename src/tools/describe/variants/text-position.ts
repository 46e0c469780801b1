import type { SourcePosition } from '../../../support/errors/tybatis-error.js';
import { withBracedSubstitutions } from '../../../statement/template/delimited.js';
import { SourceText } from '../../../statement/xml/source-text.js';
import type { Origin } from './snippets.js';

const SKIPPED = /<!--[^]*?-->|<\?[^]*?\?>/y;
const UP_TO_TAG = /(?:[^<$]+|\$<?|<!--[^]*?-->|<\?[^]*?\?>)*/y;
const ONE_CHARACTER = /&(?:lt|gt|amp|quot|apos|#\w+);/y;
const REPLACED = /\$\{[^}]*\}|&[^\s;&]+;/y;
/** What follows a replaced piece, up to the next thing that is not plain text. */
const PLAIN_RUN = /[^<&$]{0,20}/y;

/**
 * The place in a file of a piece of SQL. A node's text has lost its comments and entities, and had
 * variables put in, so it is laid against the `source` of its file if that is given.
 */
export function positionOfOrigin({ node, offset }: Origin, source?: SourceText): SourcePosition | undefined {
  const { position } = node;
  if (!position || node.kind !== 'text') return position;
  if (source) return source.positionAt(rawOffset(source.text, source.offsetAt(position), node.text, offset));
  const { line, column } = new SourceText('', node.text).positionAt(offset);
  return { ...position, line: position.line + line - 1, column: line === 1 ? position.column + column - 1 : column };
}

/** Far enough to hold a text node, so that the rest of a large file is not gone through for each place in it. */
function endOfText(file: string, start: number): number {
  if (file.endsWith('<![CDATA[', start)) return file.indexOf(']]>', start) + ']]>'.length;
  UP_TO_TAG.lastIndex = start;
  return start + UP_TO_TAG.exec(file)![0].length + 1;
}

function rawOffset(file: string, start: number, text: string, offset: number): number {
  const raw = withBracedSubstitutions(file.slice(start, endOfText(file, start)));
  const isCdata = file.endsWith('<![CDATA[', start);
  const match = (pattern: RegExp, from: number): string => ((pattern.lastIndex = from), pattern.exec(raw)?.[0] ?? '');
  let [at, rawAt] = [0, 0];
  while (rawAt < raw.length) {
    const skipped = isCdata ? '' : match(SKIPPED, rawAt);
    rawAt += skipped.length;
    if (skipped !== '') continue;
    const entity = isCdata ? '' : match(ONE_CHARACTER, rawAt);
    const replaced = entity === '' ? match(REPLACED, rawAt) : '';
    let [length, rawLength] = [1, entity.length || 1];
    if (entity !== '' && text.codePointAt(at)! > 0xffff) length = 2;
    else if (replaced !== '' && !text.startsWith(replaced, at)) {
      const run = match(PLAIN_RUN, rawAt + replaced.length);
      const endsText = /^(?:<|\]\]>)/.test(raw.slice(rawAt + replaced.length + run.length)) && text.endsWith(run);
      const found = endsText ? text.length - run.length : text.indexOf(run.replace(/\]\]>.*/s, ''), at);
      [length, rawLength] = [Math.max(0, found - at), replaced.length];
    }
    if (at + length > offset) break;
    [at, rawAt] = [at + length, rawAt + rawLength];
  }
  return start + rawAt;
}
