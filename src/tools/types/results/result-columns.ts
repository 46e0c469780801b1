import type { Column } from '../../../sql/column.js';
import type { ColumnValues } from '../value-types.js';

export interface ResultColumn extends Pick<Column, 'label' | 'writtenAs'> {
  /** One for each type that it has in some variant of the SQL. Undefined is one that is not known. */
  readonly values: readonly (ColumnValues | undefined)[];
  /** Undefined where no database has told. */
  readonly isNullable: boolean | undefined;
  /** Some variants of the SQL lack it. */
  readonly isOptional?: boolean | undefined;
  /** An expression with no alias, whose label the database chooses. */
  readonly isUnnamed?: boolean | undefined;
  /** With no database, one that other statements show to be in the table of a `*`. */
  readonly starred?: 'surely' | 'perhaps' | undefined;
  /** The table that it is copied from, and whether it can be NULL there. */
  readonly source?: { readonly table: string; readonly isNullable: boolean } | undefined;
}

export interface ResultColumns {
  readonly all: readonly ResultColumn[];
  /** The first column of each variant. Undefined is one that is not known. */
  readonly firsts: readonly (ResultColumn | undefined)[];
  /** What a `*` stands for is `assumed` to hold the mapped columns. What a `${…}` gives `perhaps` does. */
  readonly others: 'none' | 'assumed' | 'perhaps';
}

export const ASSUMED_COLUMNS: ResultColumns = { all: [], firsts: [undefined], others: 'assumed' };

/** The columns of any of the variants. As in a result, the first of two with one label counts. */
export function mergeColumns(variants: readonly ResultColumns[]): ResultColumns {
  if (variants.length === 0) return ASSUMED_COLUMNS;
  const byLabel = variants.map(({ all }) => new Map(all.toReversed().map((one) => [one.label.toUpperCase(), one])));
  const labels = new Set(variants.flatMap(({ all }) => all.map(({ label }) => label.toUpperCase())));
  const all = [...labels].map((label): ResultColumn => {
    const found = byLabel.flatMap((columns) => columns.get(label) ?? []);
    const lacking = variants.filter((_, at) => !byLabel[at]!.has(label));
    const isGuessed = lacking.some(({ others }) => others !== 'none');
    const values = [...found.flatMap((one) => one.values), ...(isGuessed ? [undefined] : [])];
    const nullable = new Set([...found.map((one) => one.isNullable), ...(isGuessed ? [undefined] : [])]);
    return {
      ...found[0]!,
      values: [...new Map(values.map((one) => [JSON.stringify(one), one])).values()],
      isNullable: nullable.has(true) || (nullable.has(undefined) ? undefined : false),
      isOptional: lacking.length > 0 || found.some((one) => one.isOptional),
      source: new Set(found.map((one) => JSON.stringify(one.source))).size === 1 ? found[0]!.source : undefined,
    };
  });
  const isAssumed = variants.every(({ others }) => others === 'assumed');
  return {
    all,
    firsts: variants.flatMap(({ firsts }) => firsts),
    others: variants.every(({ others }) => others === 'none') ? 'none' : isAssumed ? 'assumed' : 'perhaps',
  };
}
