import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { refuseMore } from '../../support/errors/checked-arguments.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Class, Data } from '../../support/objects.js';
import { withFormOf } from '../../support/stored-form.js';
import type { EntityData } from '../model/entity-model.js';
import type { Table } from '../model/table.js';
import { Example, EXAMPLE_PARTS } from '../wrapper/example.js';
import { countFor, filterFor, queryFor } from '../wrapper/example-wrappers.js';
import { BaseMapper, type IdOf } from './base-mapper.js';
import { checkedEntity, isAbsent } from './crud-input.js';
import { contextOf, type CrudMapper } from './crud-mapper.js';
import { filledColumns } from './fills.js';

/** BaseMapper's methods, and tk.mybatis's for an Example. A statement of the same id gets the example in their place. */
export interface ExampleMapper<Entity extends object, Id = IdOf<Entity>> extends BaseMapper<Entity, Id> {
  /** The entities that match, or all for null. */
  selectByExample(example: Example<Entity> | null): Promise<Entity[]>;
  /** A part of the matches. It is cut from the full result, so prefer a Page. */
  selectByExampleAndRowBounds(example: Example<Entity> | null, bounds: RowBounds): Promise<Entity[]>;
  /** More than one match is an error. */
  selectOneByExample(example: Example<Entity> | null): Promise<Entity | null>;
  /** The number of matches. */
  selectCountByExample(example: Example<Entity> | null): Promise<number>;
  /** MyBatis Generator's name for `selectCountByExample`. */
  countByExample(example: Example<Entity> | null): Promise<number>;
  /** Sets every field but the key, to NULL where the object has no value. Gives the number of rows matched. */
  updateByExample(row: EntityData<Entity>, example: Example<Entity>): Promise<number>;
  /** Sets the fields that are neither null nor undefined. */
  updateByExampleSelective(row: EntityData<Entity>, example: Example<Entity>): Promise<number>;
  /** Like all deletes, it only marks the rows if the entity has `@TableLogic`. */
  deleteByExample(example: Example<Entity>): Promise<number>;
}

/**
 * The base class for a mapper with the `…ByExample` methods. They are not in BaseMapper, whose subclasses may declare
 * MyBatis Generator's statements under these names, with types of their own.
 * @example class UserMapper extends ExampleMapper(User) {}
 */
export function ExampleMapper<Entity extends object, Id = IdOf<Entity>>(
  entity: Class<Entity>,
): new () => ExampleMapper<Entity, Id> {
  const base = BaseMapper(entity) as unknown as Class<CrudMapper>;
  const withExamples = class extends base {
    async selectByExample(...args: unknown[]): Promise<unknown[]> {
      const { own, operations, table, example } = callOf(this, 'selectByExample', args);
      return own ? operations.selectList(own, example) : this.selectList(queryFor(table, example));
    }

    async selectByExampleAndRowBounds(given: unknown, bounds: RowBounds, ...more: unknown[]): Promise<unknown[]> {
      const { own, operations, table, example } = callOf(this, 'selectByExample', [given, ...more]);
      if (own) return operations.selectList(own, example, bounds);
      const context = contextOf(this);
      const parameter = context.parameter('selectList', queryFor(table, example));
      return operations.selectList(context.statement('selectList'), parameter, bounds, context.aliases());
    }

    async selectOneByExample(...args: unknown[]): Promise<unknown> {
      const { own, operations, table, example } = callOf(this, 'selectOneByExample', args, 'selectByExample');
      return own ? operations.selectOne(own, example) : this.selectOne(queryFor(table, example));
    }

    selectCountByExample(...args: unknown[]): Promise<number> {
      return count(this, 'selectCountByExample', args, 'countByExample');
    }

    countByExample(...args: unknown[]): Promise<number> {
      return count(this, 'countByExample', args, 'selectCountByExample');
    }

    updateByExample(row: unknown, ...args: unknown[]): Promise<number> {
      return update(this, 'updateByExample', row, args);
    }

    updateByExampleSelective(row: unknown, ...args: unknown[]): Promise<number> {
      return update(this, 'updateByExampleSelective', row, args);
    }

    async deleteByExample(...args: unknown[]): Promise<number> {
      const { own, operations, table, example } = callOf(this, 'deleteByExample', args);
      const filter = filterFor(table, example);
      return own ? operations.write(own, example) : this.delete(filter);
    }
  };
  Object.defineProperty(withExamples, 'name', { value: base.name });
  return withExamples as unknown as new () => ExampleMapper<Entity, Id>;
}

/** `own` is the application's statement for the method, or for the one that it follows. */
function callOf(mapper: object, method: string, [given, ...more]: readonly unknown[], followed = method) {
  const { setup, operations, table } = contextOf(mapper);
  refuseMore(method, more);
  if (!isAbsent(given) && !(given instanceof Example)) throw invalidParameter(`${method} takes an Example.`);
  const example = (given ?? null) as Example<object> | null;
  const id = [method, followed].map((name) => `${setup.namespace}.${name}`).find((one) => setup.catalog().has(one));
  const own: Statement | undefined = id === undefined ? undefined : operations.statement(id);
  const { forUpdate, selected, excluded, counted } = example?.[EXAMPLE_PARTS] ?? {};
  if (own && (forUpdate || selected || excluded || counted))
    throw invalidParameter(`${id} is a statement of your own, which would not lock rows or choose properties.`);
  return { own, operations, table, example };
}

async function count(mapper: CrudMapper, method: string, args: unknown[], followed: string): Promise<number> {
  const { own, operations, table, example } = callOf(mapper, method, args, followed);
  return own ? Number(await operations.selectOne(own, example)) : mapper.selectCount(countFor(table, example));
}

async function update(mapper: CrudMapper, method: string, given: unknown, args: unknown[]): Promise<number> {
  const { own, operations, table, example } = callOf(mapper, method, args);
  const [row, filter] = [checkedEntity(table, given), filterFor(table, example)];
  // The generator has called the object both `record` and `row`.
  if (own) return operations.write(own, { row, record: row, example });
  if (method === 'updateByExample') for (const property of nulledBy(table, row)) filter.set(property, null);
  const values = table.columnsIn([row]).map(({ property }) => [property, row[property] ?? undefined]);
  return mapper.update(withFormOf(row, Object.fromEntries(values) as Data), filter);
}

/** A field that selects leave out is undefined in a row that was read, which does not ask for NULL. */
function nulledBy(table: Table, row: Data): string[] {
  if (table.model.isOpen)
    throw invalidParameter('updateByExample needs to know every field. Compile with useDefineForClassFields.');
  const filled = filledColumns(table, 'UPDATE');
  return table.columns
    .filter((column) => {
      const { update: sql, updateStrategy, select } = column.field.options;
      const isKept =
        column.role !== 'plain' || sql !== undefined || updateStrategy === 'NEVER' || filled.includes(column);
      return !isKept && (row[column.property] === null || (row[column.property] === undefined && select !== false));
    })
    .map(({ property }) => property);
}
