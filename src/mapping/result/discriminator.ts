import { type DiscriminatorDefinition, positionOf } from '../../statement/catalog/definitions.js';
import { toText } from '../../statement/expression/coerce.js';
import type { Row } from '../../sql/column.js';
import { isObject } from '../../support/objects.js';
import { enumMembers } from '../type-handler/enum-handlers.js';
import type { Site } from './site.js';

/** Reads the discriminator's column as the text that Java would compare with each `<case value>`. */
export function caseReader(discriminator: DiscriminatorDefinition, site: Site): (row: Row) => string {
  const { column, javaType } = discriminator;
  const place = { position: positionOf(site.map) };
  const read = site.cell(site.requireIndex(column, place), discriminator, place);
  const constants = typeof javaType === 'string' ? site.environment.types.typeNamed(javaType) : javaType;
  const names = new Map(isObject(constants) ? enumMembers(constants).map(([name, value]) => [value, name]) : []);
  const isFloating = site.environment.types.conversionFor(discriminator) === 'double';
  return (row) => {
    const value = read(row);
    return names.get(value) ?? (isFloating && Number.isInteger(value) ? `${toText(value)}.0` : toText(value));
  };
}
