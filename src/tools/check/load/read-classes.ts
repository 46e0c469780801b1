import type { MapperDefinition } from '../../../statement/catalog/definitions.js';
import { CrudExtension } from '../../../entity/crud/crud-extension.js';
import { CrudStatements } from '../../../entity/crud/crud-statements.js';
import type { Table } from '../../../entity/model/table.js';
import { located } from '../../../support/errors/tybatis-error.js';
import type { LoadedCatalog } from '../../../setup/load-mappers.js';
import { ownClassNote } from '../../../api/mapper/annotations.js';
import { CACHE_REF } from '../../../api/mapper/cache-decorators.js';
import { type MapperClass, readMapperClass } from '../../../api/mapper/read-mapper-class.js';
import type { Class } from '../../../support/objects.js';
import type { Findings } from '../findings.js';

export interface ReadClass extends MapperClass {
  readonly type: Class;
  /** With what BaseMapper injects. */
  readonly definitions: readonly MapperDefinition[];
  readonly table: Table | undefined;
}

/** Reads each mapper class by itself, so that a faulty one does not hide the others. */
export function readClasses(
  types: readonly Class[],
  { catalog, tables }: LoadedCatalog,
  findings: Findings,
): ReadClass[] {
  const crud = new CrudExtension(() => catalog, tables);
  const wanted = new Set(types);
  const classes: ReadClass[] = [];
  for (const type of wanted) {
    const shared = ownClassNote(type, CACHE_REF);
    if (typeof shared === 'function') wanted.add(shared);
    try {
      const entity = crud.entityOf(type);
      const mapper = readMapperClass(type, entity);
      const injected = entity ? [crud.definitionFor(entity, mapper.namespace)] : [];
      classes.push({
        ...mapper,
        type,
        definitions: [mapper.definition, ...injected],
        table: entity && tables.of(entity),
      });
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
  const { statements } = new CrudStatements(tables.of(Sample), tables, '').definition();
  return new Set(statements.map(({ id }) => id.slice(1)));
}
