import {
  Annotation,
  checkedOptions,
  type ClassAnnotation,
  type FieldAnnotation,
  isQualifiedName,
  nameParts,
  optionRules,
  type Rule,
  TybatisError,
} from '../plugin.js';

/** A column that a scope's condition is about. With neither `alias` nor `table`, it is in the statement's main table. */
export interface DataColumn {
  readonly name: string;
  /** What the statement calls the column's table. */
  readonly alias?: string;
  /** The column's table, in whichever statement names it. */
  readonly table?: string;
}

export interface DataScopeOptions {
  /** Picks the provider. */
  readonly type: string;
  /** A string is a column's `name`. */
  readonly columns: readonly (string | DataColumn)[];
}

export interface DeclaredScope {
  readonly type: string;
  readonly columns: readonly DataColumn[];
}

export const DATA_SCOPE: Annotation<readonly DeclaredScope[]> = new Annotation('DataScope', { plugin: 'dataScope' });

const isName = (value: unknown): boolean => typeof value === 'string' && isQualifiedName(value);
const NAME: Rule = ['a name without a dot', (value) => isName(value) && nameParts(value as string).length === 1];
const SCOPE_RULES = { type: optionRules.text, columns: ['a list', Array.isArray] } as const;
const COLUMN_RULES = { name: NAME, alias: NAME, table: ['a name', isName] } as const;

/**
 * Hides the rows of a table that the provider for `type` does not allow. It goes on a mapper, one of its fields, or its
 * entity. A left join keeps the rows that such a row was joined to: to drop those, use `@RowScope`.
 */
export function DataScope(scope: DataScopeOptions, ...more: DataScopeOptions[]): ClassAnnotation & FieldAnnotation {
  return DATA_SCOPE.with([scope, ...more].map((one) => declaredScope('@DataScope', one)));
}

export function declaredScope(owner: string, scope: DataScopeOptions): DeclaredScope {
  const { type, columns } = checkedOptions(owner, scope, SCOPE_RULES);
  if (!type || !columns?.length) throw new TybatisError('INVALID_CONFIG', `${owner} needs a type and a column.`);
  return { type, columns: columns.map((column) => checkedColumn(`A column of ${owner}`, column)) };
}

function checkedColumn(owner: string, given: string | DataColumn): DataColumn {
  const column = checkedOptions<DataColumn>(owner, typeof given === 'string' ? { name: given } : given, COLUMN_RULES);
  if (!column.name || (column.alias && column.table))
    throw new TybatisError('INVALID_CONFIG', `${owner} takes a name, and may take an alias or a table but not both.`);
  return column;
}
