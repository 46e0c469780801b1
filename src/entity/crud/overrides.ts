import { isDeepStrictEqual } from 'node:util';
import type { Catalog } from '../../statement/catalog/catalog.js';
import { Statement } from '../../statement/catalog/statement.js';
import { type NameRead, namesRead } from '../../statement/template/names-read.js';
import type { Aliases, Template } from '../../statement/template/template.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, getOrCreate, isObject, isPlainObject } from '../../support/objects.js';
import type { Table } from '../model/table.js';
import { AbstractWrapper } from '../wrapper/abstract-wrapper.js';
import type { WrapperState } from '../wrapper/wrapper-state.js';

const overrides = new WeakMap<Statement, Statement>();

/**
 * A user's statement as BaseMapper's methods run it. One that was written for a method of the same name with other
 * parameters would lose its filter, so it is given the argument under its own name, or else refused.
 */
export function asOverride(statement: Statement, catalog: Catalog, table: Table): Statement {
  return getOrCreate(overrides, statement, () => {
    const body = catalog.bodyOf(statement);
    // A provider is handed the parameter itself.
    if (!body) return statement;
    const override = new Override(namesRead(body), table);
    const template: Template = (parameter, aliases = {}, substitute) =>
      statement.render(parameter, override.aliasesFor(parameter, aliases), substitute);
    return new Statement(statement.definition, template, statement.selectKey);
  });
}

class Override {
  readonly #names: readonly string[];
  readonly #loops: readonly string[];
  readonly #readsField: boolean;
  readonly #table: Table;

  constructor(reads: readonly NameRead[], table: Table) {
    this.#names = [...new Set(reads.map(({ name }) => name))];
    this.#loops = [...new Set(reads.filter(({ use }) => use === 'loop').map(({ name }) => name))];
    this.#readsField = table.columns.some(({ property }) => this.#names.includes(property));
    this.#table = table;
  }

  aliasesFor(parameter: unknown, aliases: Aliases): Aliases {
    const { et } = aliases;
    const hasFields = isPlainObject(parameter) || parameter instanceof this.#table.model.type || isObject(et);
    if (!hasFields) {
      this.#require(this.#names.length > 0, 'the id', 'any name, such as #{id}');
      return aliases;
    }
    const given = parameter as Data;
    const { coll, ew } = given;
    const readsGiven = (): boolean => this.#names.some((name) => name in given);
    if (isObject(et) && Object.values(et).some((value) => value !== undefined)) {
      const readsOwn = this.#readsField || this.#names.some((name) => name === 'et' || name in et);
      this.#require(readsOwn, 'the object', 'its fields, as #{name} or #{et.name}');
    }
    if (ew instanceof AbstractWrapper) {
      const readsMap = 'cm' in given && this.#names.includes('cm');
      const isRead = readsMap || this.#names.includes('ew') || this.#getsAllOf(ew.state, given);
      this.#require(isRead, 'the condition', 'it as ${ew.customSqlSegment}');
    } else if (!isObject(et) && Array.isArray(coll)) {
      const [loop, other] = this.#loops;
      const hasList = this.#loops.some((name) => name in given || name === '_parameter');
      if (loop !== undefined && other === undefined && !hasList) return { [loop]: coll, ...aliases };
      this.#require(readsGiven(), 'the list', 'it with <foreach collection="coll">');
    } else if (!isObject(et) && !('ew' in given)) {
      this.#require(
        readsGiven(),
        'the key',
        `${this.#table.ids.map(({ property }) => `#{${property}}`).join(' and ')}`,
      );
    }
    return aliases;
  }

  /** Whether a statement that does not read `ew` misses nothing: it says nothing, or only what the bare names do. */
  #getsAllOf(state: WrapperState, given: Data): boolean {
    const { terms, groupBy, having, orderBy, assignments, joins, aggregates, entity = {} } = state;
    const clauses = [terms, groupBy, having, orderBy, assignments, joins, aggregates];
    if (clauses.some(({ length }) => length > 0) || state.select || state.last || state.distinct) return false;
    const fields = Object.entries(entity).filter(([, value]) => value !== undefined);
    if (fields.length === 0) return true;
    const readsOne = this.#readsField || fields.some(([name]) => this.#names.includes(name));
    return readsOne && fields.every(([name, value]) => isDeepStrictEqual(given[name], value));
  }

  #require(isRead: boolean, argument: string, how: string): void {
    if (isRead || this.#names.includes('_parameter')) return;
    const reads = this.#names.length === 0 ? 'no parameter' : `only ${this.#names.join(', ')}`;
    throw new TybatisError(
      'UNSAFE_SQL',
      `This statement replaces the SQL of a BaseMapper method, and would ignore ${argument} of the call: it reads ${reads}. ` +
        `Read ${how}, or give the statement another id.`,
    );
  }
}
