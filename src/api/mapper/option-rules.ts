import type { Rule } from '../../support/errors/checked-options.js';

export const isType = (value: unknown): boolean => typeof value === 'string' || typeof value === 'function';

export const SQL: Rule = [
  'a string or a list of them',
  (value) => [value].flat().every((part) => typeof part === 'string'),
];
export const COUNT: Rule = ['a whole number above 0', (value) => Number.isInteger(value) && Number(value) > 0];
export const TYPE: Rule = ['a class or the name of a type', isType];
