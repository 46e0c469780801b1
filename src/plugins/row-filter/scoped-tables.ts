import { alongLineage, parseTableName, type StatementCall } from '../../plugin.js';
import { DATA_SCOPE, type DataColumn, type DeclaredScope } from '../data-scope-annotation.js';
import { DATA_SCOPE_EXEMPTION } from '../exemptions.js';
import { type SurveyedTable, unsupported } from './survey.js';

/** A declared column, and a table that it was found to be in. */
export interface ScopedColumn {
  readonly scope: DeclaredScope;
  readonly column: DataColumn;
  readonly table: string;
}

/** What a call's own annotations and those of the calls that it serves restrict. */
export class ScopedTables {
  readonly #found = new WeakMap<StatementCall, readonly ScopedColumn[]>();
  readonly #areScoped = new WeakMap<StatementCall, boolean>();

  isScoped(call: StatementCall): boolean {
    if (!call.parent) return scopesOf(call).length > 0;
    return alongLineage(this.#areScoped, call, (one, inherits = false) => inherits || scopesOf(one).length > 0);
  }

  /** An alias means something only in its own statement, so a nested select inherits the table that it stood for. */
  columnsFor(call: StatementCall, mentions: readonly SurveyedTable[]): readonly ScopedColumn[] {
    // A call that is exempt has not looked at its SQL, and still passes on what its annotations name outright.
    const inherited = call.parent && alongLineage(this.#found, call.parent, (one, above) => withOwn(above, one, []));
    const found = withOwn(inherited, call, mentions);
    this.#found.set(call, found);
    return found;
  }
}

function withOwn(
  inherited: readonly ScopedColumn[] | undefined,
  call: StatementCall,
  mentions: readonly SurveyedTable[],
): readonly ScopedColumn[] {
  const found = [...(inherited ?? [])];
  for (const scope of scopesOf(call)) {
    for (const column of scope.columns) {
      const known = found.filter((one) => one.column === column).map(({ table }) => table);
      const tables = column.alias || known.length === 0 ? tablesOf(column, call, mentions) : [];
      if (tables.length + known.length === 0 && mentions.some(({ onlyGrows }) => !onlyGrows)) throw notFound(column);
      for (const table of new Set(tables)) if (!known.includes(table)) found.push({ scope, column, table });
    }
  }
  return found;
}

function scopesOf({ statement }: StatementCall): readonly DeclaredScope[] {
  const [own = [], entity] = [statement.annotation(DATA_SCOPE), statement.entity?.annotation(DATA_SCOPE)];
  return entity ? [...entity, ...own] : own;
}

function tablesOf({ alias, table }: DataColumn, call: StatementCall, mentions: readonly SurveyedTable[]): string[] {
  const { entity, isInjected } = call.statement;
  const names = (chosen: readonly SurveyedTable[]): string[] => chosen.map(({ name }) => call.renames.originalOf(name));
  if (table) return [keyOf(table)];
  if (!alias) return entity ? [keyOf(entity.table)] : names(mentions.filter(({ isMain }) => isMain));
  const key = keyOf(alias);
  const named = names(mentions.filter((one) => one.alias === key || call.renames.originalOf(one.name) === key));
  // BaseMapper's statements give their table no alias.
  return named.length === 0 && entity && isInjected ? [keyOf(entity.table)] : named;
}

function keyOf(name: string): string {
  return parseTableName(name).name;
}

function notFound({ name, alias }: DataColumn): Error {
  const reason = alias ? `no stored table in it is called ${alias}` : 'it has no main table';
  return unsupported(DATA_SCOPE_EXEMPTION, `${reason}. Give the column ${name} of @DataScope a table`);
}
