import { codePointCount } from '../../support/code-points.js';
import { between, checkedOptions } from '../../support/errors/checked-options.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';

/** The built-in masks of `@FieldSensitive`. */
export const SensitiveType = {
  NAME: 'NAME',
  ID_CARD: 'ID_CARD',
  MOBILE: 'MOBILE',
  LANDLINE: 'LANDLINE',
  ADDRESS: 'ADDRESS',
  EMAIL: 'EMAIL',
  BANK_CARD: 'BANK_CARD',
  PASSWORD: 'PASSWORD',
  LICENCE_PLATE: 'LICENCE_PLATE',
  // As MyBatis-Mate names them.
  chineseName: 'NAME',
  idCard: 'ID_CARD',
  mobile: 'MOBILE',
  phone: 'LANDLINE',
  address: 'ADDRESS',
  email: 'EMAIL',
  bankCard: 'BANK_CARD',
  password: 'PASSWORD',
  carNumber: 'LICENCE_PLATE',
} as const;
export type SensitiveType = (typeof SensitiveType)[keyof typeof SensitiveType];

export type Mask = (text: string) => string;

/** A built-in mask, the name of a `SensitiveStrategy`, how many characters to show at each end, or a function. */
export type MaskRule =
  | SensitiveType
  | (string & {})
  | { readonly keepStart?: number; readonly keepEnd?: number }
  | ((text: string) => string);

const HIDDEN = '******';
const KEEP_RULES = { keepStart: between(0, 1000), keepEnd: between(0, 1000) };
// The segmenter of older Node versions takes quadratic time.
const MAX_SEGMENTED_LENGTH = 2000;

let segmenter: Intl.Segmenter | undefined;

const keepInitial = keeping(1, 0);

const BUILT_IN: Readonly<Record<SensitiveType, Mask>> = {
  NAME: keepInitial,
  ID_CARD: keeping(3, 4),
  MOBILE: keeping(3, 4),
  LANDLINE: keeping(4, 2),
  ADDRESS: keeping(6, 0),
  EMAIL: (text) => {
    const at = text.lastIndexOf('@');
    return at < 1 ? keepInitial(text) : keepInitial(text.slice(0, at)) + text.slice(at);
  },
  BANK_CARD: keeping(4, 4),
  PASSWORD: () => HIDDEN,
  LICENCE_PLATE: keeping(2, 1),
};

const strategies = new Map<string, Mask>(Object.entries(BUILT_IN));

/** The masks that `@FieldSensitive` knows by name. All instances share them, since masks belong to no factory. */
export class SensitiveStrategy {
  /**
   * Adds a mask, or replaces the one of that name. Classes may name it before it is added.
   * @example
   * new SensitiveStrategy().addStrategy('lastFour', (text) => `****${text.slice(-4)}`);
   */
  addStrategy(name: string, mask: (text: string) => string): this {
    if (typeof name !== 'string' || name === '' || typeof mask !== 'function')
      throw invalidConfig('addStrategy takes a name, and a function from a string to a string.');
    strategies.set(keyOf(name), mask);
    return this;
  }
}

function keyOf(name: string): string {
  return Object.hasOwn(SensitiveType, name) ? SensitiveType[name as keyof typeof SensitiveType] : name;
}

function strategyNamed(name: string): Mask {
  const mask = strategies.get(name);
  if (mask) return mask;
  const names = [...strategies.keys()];
  const hint = didYouMean(name, names) || ` There are: ${names.join(', ')}.`;
  throw invalidConfig(
    `@FieldSensitive has no mask "${name}".${hint} Add your own with new SensitiveStrategy().addStrategy(…).`,
  );
}

export function maskFor(rule: MaskRule): Mask {
  if (typeof rule === 'function') return rule;
  if (typeof rule !== 'string') {
    const { keepStart = 0, keepEnd = 0 } = checkedOptions('@FieldSensitive', rule, KEEP_RULES);
    return keeping(keepStart, keepEnd);
  }
  const name = keyOf(rule);
  // Imports define classes before a program can add its strategies, so only a misspelt built-in one fails at once.
  if (name === name.toUpperCase() && didYouMean(name, Object.keys(BUILT_IN))) strategyNamed(name);
  return (text) => strategyNamed(name)(text);
}

/** A missing or empty value stays as it is, and one that is neither text nor a number is hidden whole. */
export function applyMask(mask: Mask, value: unknown): unknown {
  if (value === null || value === undefined || value === '') return value;
  if (Array.isArray(value)) return value.map((item) => applyMask(mask, item));
  const isText = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  return isText ? mask(String(value)) : HIDDEN;
}

/** Whether a value is what the mask gives, as when a client sends back what it was shown. */
export function isMaskOutput(mask: Mask, value: unknown): boolean {
  if (Array.isArray(value)) return value.some((item) => isMaskOutput(mask, item));
  return typeof value === 'string' && (value === HIDDEN || (value.includes('*') && mask(value) === value));
}

/** At least a third is hidden, so a short value shows less than was asked for. */
function keeping(start: number, end: number): Mask {
  return (text) => {
    const { length, first, last } = endsOf(text, start + end);
    const shown = Math.min(start + end, Math.floor((length * 2) / 3));
    const tail = shown === 0 ? 0 : Math.ceil((shown * end) / (start + end));
    const head = shown - tail;
    return first.slice(0, head).join('') + '*'.repeat(length - shown) + last.slice(last.length - tail).join('');
  };
}

/** The number of characters, and at least `count` of them from each end. A long text is not taken apart whole. */
function endsOf(text: string, count: number): { length: number; first: string[]; last: string[] } {
  if (text.length <= MAX_SEGMENTED_LENGTH) {
    const characters = charactersOf(text);
    return { length: characters.length, first: characters, last: characters };
  }
  const units = 2 * count + 1;
  return {
    length: codePointCount(text),
    first: Array.from(text.slice(0, units)),
    last: Array.from(text.slice(-units)),
  };
}

/** As a reader counts them: an accent or a flag is not cut in two. */
function charactersOf(text: string): string[] {
  if (/^[ -~\u4e00-\u9fff]*$/.test(text)) return Array.from(text);
  return Array.from((segmenter ??= new Intl.Segmenter()).segment(text), ({ segment }) => segment);
}
