import { assign, type Data, isObject, kindOf } from '../objects.js';
import { refuseUnknownKeys } from './suggest.js';
import { invalidConfig } from './tybatis-error.js';

export type Rule = readonly [wanted: string, fits: (value: unknown) => boolean, isRequired?: boolean];

export const required = ([wanted, fits]: Rule): Rule => [wanted, fits, true];

export const oneOf = (...choices: string[]): Rule => [
  choices.map((choice) => `'${choice}'`).join(' or '),
  (value) => choices.includes(value as string),
];

export const between = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
];

export const ANYTHING: Rule = ['anything', () => true];
export const SECONDS: Rule = ['a number of seconds', (value) => typeof value === 'number' && value >= 0];
export const TEXT: Rule = ['a string', (value) => typeof value === 'string'];
export const NAMES: Rule = ['a list of names', (value) => Array.isArray(value) && value.every(TEXT[1])];
export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const LIST: Rule = ['a list', Array.isArray];
export const OBJECT: Rule = ['an object', isObject];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const POSITIVE: Rule = between(1, 2 ** 31 - 1);

/** Gives the options without those that are undefined. No message shows a value, which might be a password. */
export function checkedOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Readonly<Record<string, Rule>>,
): Options {
  if (!isObject(options)) throw invalidConfig(`${owner} takes an object of options, not ${kindOf(options)}.`);
  const defined: Data = {};
  for (const name of Object.keys(options)) if (options[name] !== undefined) assign(defined, name, options[name]);
  refuseUnknownKeys(defined, Object.keys(rules), owner);
  for (const name in rules) {
    const [wanted, fits, isRequired] = rules[name]!;
    if (Object.hasOwn(defined, name) ? !fits(defined[name]) : isRequired)
      throw invalidConfig(`${owner}: ${name} must be ${wanted}.`);
  }
  return defined as Options;
}
