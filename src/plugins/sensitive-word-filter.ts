import { checkedOptions, optionRules, type Plugin, type Rule, SENSITIVE_WORDS, TybatisError } from '../plugin.js';
import { isObject, isPlainObject } from './objects.js';
import { WordMatcher } from './word-matcher.js';

/** What `sensitiveWordFilter` takes. */
export interface SensitiveWordFilterOptions {
  /** Space around a word is dropped, and so is a blank one. */
  readonly words: Iterable<string>;
  /** For fields that do not say. Default: `'replace'`. */
  readonly action?: 'replace' | 'refuse';
  /** Stands for each character of a word. Default: `'*'`. */
  readonly replacement?: string;
}

/** The plugin that `sensitiveWordFilter` gives. */
export interface SensitiveWordFilter extends Plugin {
  /** What is done where nothing else says. */
  readonly action: 'replace' | 'refuse';
  /**
   * The text with each listed word replaced.
   * @example
   * filter.replace('Darn it'); // '**** it'
   */
  replace(text: string): string;
  /** The parts of a text that listed words cover. */
  find(text: string): string[];
  /** Replaces the list, for all later writes. */
  setWords(words: Iterable<string>): void;
}

const WORDS: Rule = ['a list of strings', (value) => isObject(value) && Symbol.iterator in value];
const RULES = { words: WORDS, action: optionRules.oneOf('replace', 'refuse'), replacement: optionRules.text };

/** Replaces or refuses listed words in what is written to the fields that have `@SensitiveWords`. */
export function sensitiveWordFilter(options: SensitiveWordFilterOptions): SensitiveWordFilter {
  const { words, action = 'replace', replacement = '*' } = checkedOptions('sensitiveWordFilter', options, RULES);
  // Taking a word out could join what is left into another.
  if (replacement === '') throw new TybatisError('INVALID_CONFIG', 'sensitiveWordFilter: replacement cannot be empty.');
  let matcher = matcherOf(words);

  const replace = (text: string): string => {
    let result = '';
    let copied = 0;
    for (const [start, end] of matcher.find(text)) {
      result += text.slice(copied, start) + text.slice(start, end).replace(/./gsu, () => replacement);
      copied = end;
    }
    return result + text.slice(copied);
  };

  return {
    name: 'sensitiveWordFilter',
    action,
    replace,
    find: (text) => matcher.find(text).map((stretch) => text.slice(...stretch)),
    setWords: (list) => void (matcher = matcherOf(list)),
    filterFor(field, { type }) {
      const note = field.annotation(SENSITIVE_WORDS);
      if (!note) return undefined;
      const refuse = (text: string): string => {
        if (matcher.find(text).length === 0) return text;
        throw new TybatisError('SENSITIVE_WORD', `${type.name}.${field.property} holds a word that is not allowed.`);
      };
      const check = (note.action ?? action) === 'refuse' ? refuse : replace;
      return (value) => mapTexts(value, check);
    },
  };
}

function matcherOf(words: Iterable<string>): WordMatcher {
  const [wanted, isList] = WORDS;
  const list: unknown[] = isList(words) ? [...words] : [undefined];
  if (!list.every((word) => typeof word === 'string'))
    throw new TybatisError('INVALID_CONFIG', `sensitiveWordFilter: words must be ${wanted}.`);
  // An accent may come as a part of its letter, or after it.
  return new WordMatcher(list.flatMap((word) => [word.trim().normalize('NFC'), word.trim().normalize('NFD')]));
}

/** A JSON column holds its texts in lists and objects, which are copied. */
function mapTexts(value: unknown, change: (text: string) => string): unknown {
  if (typeof value === 'string') return change(value);
  const inner = (item: unknown): unknown => mapTexts(item, change);
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Set) return new Set(Array.from(value, inner));
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [key, inner(item)]));
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
}
