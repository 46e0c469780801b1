import { EntityModel } from '../../entity/model/entity-model.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Class } from '../../support/objects.js';

/** Refuses a list in an option that names something other than a column of the entity. */
export function checkFieldNames(owner: string, option: string, entity: Class, names: readonly string[]): void {
  const model = EntityModel.of(entity);
  const unknown = names.find((name) => name in Object.prototype || !model.find(name));
  if (unknown === undefined) return;
  const properties = model.fields.map(({ property }) => property);
  const hint = didYouMean(unknown, properties);
  throw invalidConfig(`${owner}: ${option} names "${unknown}", which is no column of ${entity.name}.${hint}`);
}
