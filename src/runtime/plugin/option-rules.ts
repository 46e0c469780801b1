import { FLAG, FUNCTION, NAMES, OBJECT, oneOf, TEXT } from '../../support/errors/checked-options.js';
import { LOGGER } from '../../support/errors/logger.js';

/**
 * Common rules for `checkedOptions`.
 * @example
 * const { column = 'owner' } = checkedOptions('ownRows', options, { column: optionRules.text });
 */
export const optionRules = {
  text: TEXT,
  flag: FLAG,
  function: FUNCTION,
  object: OBJECT,
  names: NAMES,
  logger: LOGGER,
  oneOf,
} as const;
