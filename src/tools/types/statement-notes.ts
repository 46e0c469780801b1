import { didYouMean } from '../../support/errors/suggest.js';
import { type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import type { XmlElement } from '../../statement/xml/parse-xml.js';
import type { SourceText } from '../../statement/xml/source-text.js';

/** The kind of field that a statement gets, where its author has chosen. */
export type Returns =
  { readonly kind: 'one' | 'many' | 'page' | 'keyset' | 'cursor' } | { readonly kind: 'map'; readonly key: string };

/** What a file says about a mapper or a statement that has no bearing on how it runs. */
export interface Notes {
  readonly doc?: string | undefined;
  readonly returns?: Returns | undefined;
  /** The database is not asked about it. */
  readonly isOffline?: boolean | undefined;
  readonly parameterType?: string | undefined;
}

const KINDS = ['one', 'many', 'page', 'keyset', 'cursor'] as const;
const DIRECTIVE = /\btybatis:(?:returns\b[ \t]*(\S*)(?:(?<=\smap)[ \t]+(\S+))?|(offline)\b)/g;
const START_TAG = /<[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*>/y;
const LEADING_COMMENT = /\s*<!--([^]*?)-->/y;
/** Code that was commented out, a note for a tool, or a licence. */
const NOT_A_DOC = /<\/\w+>|\/>|<\w+ \w+=|tybatis[-:]|@mbg|\bcopyright\b|^\P{L}*$/iu;

export function parseReturns(text: string, owner: string, position?: SourcePosition): Returns {
  const [word = '', key, more] = text.trim().split(/\s+/);
  const kind = KINDS.find((one) => one === word);
  if (kind && key === undefined) return { kind };
  if (word === 'map' && key !== undefined && more === undefined) return { kind: word, key };
  const hint = kind ? '' : didYouMean(word, KINDS);
  const reason = `${owner} takes ${KINDS.join(', ')}, or map and a property, not "${text.trim()}".${hint}`;
  throw new TybatisError(position ? 'INVALID_MAPPER' : 'INVALID_CONFIG', reason, { position });
}

/** From the comments right before an element, and for a statement also those that open it. An element keeps none. */
export function notesOf({ name, attributes, position }: XmlElement, source: SourceText): Notes {
  const start = source.offsetAt(position);
  const before = commentsBefore(source.text, start);
  const comments = [...before, ...(name === 'mapper' ? [] : commentsInside(source.text, start))];
  const directives = comments.flatMap((comment) => [...comment.matchAll(DIRECTIVE)]);
  const [, kind, key = ''] = directives.findLast((match) => match[1] !== undefined) ?? [];
  const docs = before.map((comment) => comment.replace(DIRECTIVE, '').trim()).filter((doc) => !NOT_A_DOC.test(doc));
  return {
    doc: docs.at(-1)?.replace(/^[ \t]+/gm, ''),
    returns: kind === undefined ? undefined : parseReturns(`${kind} ${key}`, 'tybatis:returns', position),
    isOffline: directives.some((match) => match[3] !== undefined),
    parameterType: attributes['parameterType'],
  };
}

function commentsBefore(text: string, offset: number): string[] {
  let end = offset;
  while (/\s/.test(text[end - 1] ?? '')) end--;
  if (!text.endsWith('-->', end)) return [];
  const start = text.lastIndexOf('<!--', end);
  // One that ends the line of the element before belongs to that.
  const isTrailing = /<\/\w+>\s*$/.test(text.slice(text.lastIndexOf('\n', start) + 1, start));
  if (start === -1 || (isTrailing && text.slice(end, offset).includes('\n'))) return [];
  return [...commentsBefore(text, start), text.slice(start + '<!--'.length, end - '-->'.length)];
}

function commentsInside(text: string, offset: number): string[] {
  START_TAG.lastIndex = offset;
  if (START_TAG.exec(text)?.[0].endsWith('/>') !== false) return [];
  const comments: string[] = [];
  LEADING_COMMENT.lastIndex = START_TAG.lastIndex;
  for (let match; (match = LEADING_COMMENT.exec(text));) comments.push(match[1]!);
  return comments;
}
