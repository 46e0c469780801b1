import { isObject } from '../objects.js';
import type { Rule } from './checked-options.js';

/** pino and `console` fit. Each method gets the facts first, and then a sentence for people. */
export interface Logger {
  debug(facts: object, message: string): void;
  info(facts: object, message: string): void;
  warn(facts: object, message: string): void;
  error(facts: object, message: string): void;
}

const LEVELS = ['debug', 'info', 'warn', 'error'];

export const LOGGER: Rule = [
  `an object with the methods ${LEVELS.join(', ')}`,
  (value) => isObject(value) && LEVELS.every((level) => typeof value[level] === 'function'),
];
