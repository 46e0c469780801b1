import type { KeyRequest } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import type { EntityLookup } from '../../mapping/result/environment.js';
import { valueAt } from '../../mapping/result/setter.js';
import { builtInKind } from '../../mapping/type-handler/java-types.js';
import type { ValueReaders } from '../../mapping/type-handler/value-reader.js';
import type { Column, ResultSet } from '../../sql/column.js';
import type { ValueType } from '../../sql/value-type.js';
import type { SelectKey } from '../../statement/catalog/statement.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { looseName } from '../../support/names.js';
import { type Class, isObject, isPlainObject } from '../../support/objects.js';
import type { Call } from './call.js';
import type { SendResult } from './delivery.js';
import { checkKeyOwners, keyTargets, offerKey, writeBack, writeSelectedKey } from './key-targets.js';

export interface KeySettings {
  readonly useGeneratedKeys: boolean;
  /** Whether a BIGINT is read differently from other integers. */
  readonly tellsBigintApart: boolean;
}

/** Puts what the database gives back (generated keys, selected keys and OUT values) into the caller's parameter. */
export class WriteBack {
  readonly #readers: ValueReaders;
  readonly #entities: EntityLookup;
  readonly #settings: KeySettings;

  constructor(readers: ValueReaders, entities: EntityLookup, settings: KeySettings) {
    this.#readers = readers;
    this.#entities = entities;
    this.#settings = settings;
  }

  keyRequest({ statement: { definition }, parameter }: Call): KeyRequest | undefined {
    const { command, keyProperty: properties = [], keyColumn: columns = [] } = definition;
    const { useGeneratedKeys, tellsBigintApart: needsType } = this.#settings;
    const wanted = definition.useGeneratedKeys ?? (command === 'insert' && useGeneratedKeys);
    if (!wanted || properties.length === 0) return undefined;
    checkKeyOwners(parameter, properties);
    return { columns, properties, needsType };
  }

  /** Keys are left alone where it is not certain which row belongs to which object. */
  generatedKeys(call: Call, { keys, keysAreCounted }: SendResult): void {
    if (!keys || keys.rows.length === 0) return;
    const { definition } = call.statement;
    // BaseMapper notes its own keys.
    const undoLog = definition.injected ? undefined : call.unit.base.undoLog;
    keys.columns.forEach((column, nth) => {
      const { objects, property } = keyTargets(call, nth, keys.rows.length);
      if (objects.length !== keys.rows.length || !objects.every(isObject)) return;
      if (keysAreCounted && objects.some((object) => valueAt(object, property))) return;
      const read = this.#reader(column, this.#typeOf(objects[0], property, definition.namespace));
      if (undoLog) for (const object of objects) undoLog.addKey(object, property);
      objects.forEach((object, at) => offerKey(object, property, read(keys.rows[at]![nth])));
    });
  }

  selectedKey(call: Call, { definition, statement }: SelectKey, [resultSet]: readonly ResultSet[]): void {
    const { keyProperty, keyColumn, resultType } = definition;
    const [row, second] = resultSet?.rows ?? [];
    if (!resultSet || !row || second) {
      const code = second ? 'TOO_MANY_RESULTS' : 'MAPPING_FAILED';
      const reason = `<selectKey> must give one row, and gave ${resultSet?.rows.length ?? 0}.`;
      throw statement.locate(new TybatisError(code, reason), code);
    }
    const labels = resultSet.columns.map(({ label }) => looseName(label));
    const kind = builtInKind(resultType);
    const isOneValue = keyProperty.length === 1 && kind !== 'map' && (kind !== undefined || labels.length === 1);
    keyProperty.forEach((path, nth) => {
      const named = labels.indexOf(looseName(keyColumn[nth] ?? path.slice(path.lastIndexOf('.') + 1)));
      const index = isOneValue || named === -1 ? nth : named;
      const column = resultSet.columns[index];
      if (!column)
        throw new TybatisError('MAPPING_FAILED', `<selectKey> gives no column for the keyProperty "${path}".`);
      const value = this.#reader(column, isOneValue ? { javaType: resultType } : {})(row[index]);
      writeSelectedKey(call, path, value);
    });
  }

  /** `mapCursor` maps the rows of an OUT cursor. */
  outputs(
    query: Query,
    { outputs }: SendResult,
    parameter: unknown,
    mapCursor: (resultMap: string, rows: ResultSet) => unknown,
  ): void {
    for (const [index, resultSet] of outputs ?? []) {
      const spec = query.specAt(index);
      if (!spec) continue;
      const [column] = resultSet.columns;
      const value =
        spec.resultMap === undefined
          ? column && this.#reader(column, spec)(resultSet.rows[0]?.[0])
          : mapCursor(spec.resultMap, resultSet);
      writeBack(parameter, spec.property, value ?? null);
    }
  }

  #reader(column: Column, type: ValueType): (value: unknown) => unknown {
    const read = this.#readers.readerFor(column, type);
    return (value) => (value === null || value === undefined || !read ? value : read(value));
  }

  #typeOf(object: unknown, property: string, namespace: string): ValueType {
    const type = isPlainObject(object) ? this.#entities.entityOf(namespace) : ((object as object).constructor as Class);
    return (type && this.#entities.fieldsOf(type).find((field) => field.property === property)) ?? {};
  }
}
