import { ownClassNote } from '../../../api/mapper/annotations.js';
import { CACHE_REF } from '../../../api/mapper/cache-decorators.js';
import type { MapperClass } from '../../../api/mapper/read-mapper-class.js';
import { crudDefinition } from '../../../entity/crud/crud-statements.js';
import type { Table } from '../../../entity/model/table.js';
import type { LoadedCatalog } from '../../../setup/load-mappers.js';
import type { MapperDefinition } from '../../../statement/catalog/definitions.js';
import { located } from '../../../support/errors/tybatis-error.js';
import type { Class } from '../../../support/objects.js';
import type { Findings } from '../findings.js';

export interface ReadClass extends MapperClass {
  /** With what BaseMapper injects. */
  readonly definitions: readonly MapperDefinition[];
  readonly table: Table | undefined;
}

/** Reads each mapper class by itself, so that a faulty one does not hide the others. */
export function readClasses(
  types: readonly Class[],
  { mappers, tables }: LoadedCatalog,
  findings: Findings,
): ReadClass[] {
  const wanted = new Set(types);
  const classes: ReadClass[] = [];
  for (const type of wanted) {
    const shared = ownClassNote(type, CACHE_REF);
    if (typeof shared === 'function') wanted.add(shared);
    try {
      const mapper = mappers.read(type);
      const definitions = mappers.definitionsOf(mapper);
      classes.push({ ...mapper, definitions, table: mapper.entity && tables.of(mapper.entity) });
    } catch (error) {
      findings.addError(located(error, 'INVALID_MAPPER', {}), type.name);
    }
  }
  return classes;
}

/** The statements of BaseMapper that XML can refer to. It may stand behind any namespace whose class we were not given. */
export function baseMapperIds({ tables }: LoadedCatalog): Set<string> {
  class Sample {
    id = 0;
  }
  const { statements } = crudDefinition(tables.of(Sample), '');
  return new Set(statements.map(({ id }) => id.slice(1)));
}
