import type { MapperRegistry } from '../../api/mapper/mapper-registry.js';
import type { EntityInfo } from '../../runtime/plugin/descriptions.js';
import type { FieldCodec } from '../../runtime/plugin/field-hooks.js';
import type { ColumnRead, EntityLookup } from '../../mapping/result/environment.js';
import { normalizedName } from '../../sql/names.js';
import { parseTableName } from '../../sql/table-use.js';
import { looseName } from '../../support/names.js';
import type { FactoryDescription } from './factory-description.js';
import { decodingReader } from './fields/decoding-reader.js';

/** Tells the result layer what a factory knows of entities. */
export function entityLookup(mappers: MapperRegistry, description: FactoryDescription): EntityLookup {
  const { fields } = description;

  /** A column is taken for that of an entity if it goes to a property of the same name, or is labelled so. */
  const codecIn = (entity: EntityInfo | undefined, { label, property }: ColumnRead): FieldCodec | undefined => {
    if (!entity) return undefined;
    const field =
      entity.fields.find((one) => one.property === property) ??
      entity.fields.find((one) => [one.label, one.property].some((name) => looseName(name) === looseName(label)));
    return field && fields.columnsOf(parseTableName(entity.table))?.get(normalizedName(field.label))?.codec;
  };

  /** The class's own field decides, else the class's table, else the entity of the statement's mapper. */
  const codecFor = (read: ColumnRead): FieldCodec | undefined => {
    const { type, property = '', namespace } = read;
    const own = fields.fieldsOf(type)?.get(property)?.codec;
    if (own) return own;
    const entity = description.entityOf(type);
    if (entity && fields.columnsOf(parseTableName(entity.table))) return codecIn(entity, read);
    return namespace === undefined ? undefined : codecIn(description.entityOf(mappers.entityOf(namespace)), read);
  };

  return {
    fieldsOf: (type) => description.meet(type),
    entityOf: (namespace) => mappers.entityOf(namespace),
    decoderFor: (read, readers) => {
      const codec = description.hasFieldPlugins ? codecFor(read) : undefined;
      return codec && decodingReader(codec, read.label, read.valueType, readers);
    },
  };
}
