import { isJoined } from '../../../mapping/result/site.js';
import type { ResultMap } from '../../../statement/catalog/result-maps.js';
import { suggesting } from '../../../support/errors/suggest.js';
import { looseName } from '../../../support/names.js';
import { getOrCreate } from '../../../support/objects.js';
import type { Finding } from '../findings.js';
import type { View } from '../load/view.js';
import { nearestLabel } from './fault.js';
import { type MappedColumn, mappedColumns } from './mapped-columns.js';

/** What the variants of one query return between them. */
export interface Returned {
  readonly statement: NonNullable<Finding['statement']>;
  readonly labels: readonly string[];
  /** The columns of the tables that it reads, in upper case. */
  readonly available: ReadonlySet<string>;
  readonly hasStar: boolean;
}

interface Miss extends Returned {
  readonly wanted: MappedColumn;
  /** What the query returns and nothing maps. */
  readonly spare: readonly string[];
}

const MAX_PREFIX_LENGTH = 64;

/**
 * Lays result maps against their queries. One map often serves queries that each return a part of it,
 * so a missing column counts only if no query returns it, or if something else points at a mistake.
 */
export class ResultColumns {
  readonly #view: View;
  readonly #returned = new Set<string>();
  readonly #misses = new Map<string, Miss[]>();

  constructor(view: View) {
    this.#view = view;
  }

  add(map: ResultMap, returned: Returned): void {
    const labels = returned.labels.map((label) => label.toUpperCase());
    const hasPrefix = (prefix: string): boolean => labels.some((label) => label.startsWith(prefix.toUpperCase()));
    const isThere = (one: MappedColumn): boolean =>
      one.isPrefix ? hasPrefix(labelOf(one)) : labels.includes(labelOf(one).toUpperCase());
    const all = mappedColumns(map, this.#view, hasPrefix);
    const taken = new Set(all.map((one) => labelOf(one).toUpperCase()));
    const spare = returned.labels.filter((label) => !taken.has(label.toUpperCase()));
    const found = all.filter(isThere);
    for (const { key } of found) this.#returned.add(key);
    for (const wanted of all.filter((one) => !isThere(one))) {
      const miss = { ...returned, wanted, spare };
      if (wanted.isRequired) this.#report('unknown-result-column', miss, 'The result cannot be mapped without it.');
      else if (losesKey(wanted, found))
        this.#report('unreturned-column', miss, 'It is the id by which rows are folded into one object.');
      else getOrCreate(this.#misses, wanted.key, () => []).push(miss);
    }
  }

  /** For a query whose columns are not known. It is taken to return whatever `mayReturn` allows. */
  addUnknown(resultMaps: readonly string[], namespace: string, mayReturn: (column: string) => boolean): void {
    for (const map of resultMaps.flatMap((reference) => this.#view.merged(reference, namespace) ?? [])) {
      for (const { key, column } of mappedColumns(map, this.#view, (prefix) => prefix.length < MAX_PREFIX_LENGTH))
        if (mayReturn(column)) this.#returned.add(key);
    }
  }

  report(): void {
    for (const [key, misses] of this.#misses) {
      // An alias that is nearly a mapped column.
      const aliasesOf = ({ spare, available }: Miss): string[] =>
        spare.filter((one) => !available.has(one.toUpperCase()));
      const nearly = misses.filter((miss) => hintFor(miss, aliasesOf(miss)));
      if (this.#returned.has(key)) for (const miss of nearly) this.#report('unreturned-column', miss, '');
      else {
        const isMistake =
          misses.every(isUnknown) && misses.some((miss) => hintFor(miss) || (miss.hasStar && miss.spare.length > 0));
        const [first, ...others] = misses.toSorted((a, b) => Number(hintFor(b) !== '') - Number(hintFor(a) !== ''));
        const more = others.some(({ statement }) => statement !== first!.statement)
          ? 'Nor does any other query of this map.'
          : '';
        this.#report(isMistake ? 'unknown-result-column' : 'unreturned-column', first!, more);
      }
    }
  }

  #report(rule: Finding['rule'], miss: Miss, remark: string): void {
    const { wanted, statement } = miss;
    const what = wanted.isPrefix
      ? `any column that starts with "${labelOf(wanted)}"`
      : `the column "${labelOf(wanted)}"`;
    const message = `The query does not return ${what}. ${remark}`.trim() + hintFor(miss);
    this.#view.workspace.findings.add({ rule, place: wanted.place(), message, statement });
  }
}

function labelOf({ prefix, column }: MappedColumn): string {
  return prefix + column;
}

function isUnknown({ wanted, available }: Miss): boolean {
  return !wanted.isPrefix && available.size > 0 && !available.has(wanted.column.toUpperCase());
}

function hintFor({ wanted, spare }: Miss, among: readonly string[] = spare): string {
  if (wanted.isPrefix) return '';
  const byProperty = among.find(
    (label) => looseName(label) === looseName(wanted.prefix + (wanted.mapping?.property ?? '')),
  );
  // Only the part after the prefix counts, or any two labels with a long one would look alike.
  const tails = among
    .filter((label) => label.toUpperCase().startsWith(wanted.prefix.toUpperCase()))
    .map((label) => label.slice(wanted.prefix.length));
  const near = nearestLabel(wanted.column, tails);
  return suggesting(near === undefined ? byProperty : wanted.prefix + near);
}

/** A map that gathers a list from joined rows, and gets none of its ids. */
function losesKey({ map, mapping, prefix }: MappedColumn, found: readonly MappedColumn[]): boolean {
  const own = found.filter((one) => one.map === map && one.prefix === prefix);
  // A column that the parent maps too is no sign that the children's table is joined.
  const ownLabels = new Set(own.map((one) => labelOf(one).toUpperCase()));
  const others = found.filter((one) => !ownLabels.has(labelOf(one).toUpperCase()));
  const gathers = map.mappings.some(
    (one) => one.isCollection && isJoined(one) && others.some((child) => child.map.id.endsWith(one.resultMap!)),
  );
  return mapping?.isId === true && gathers && own.length > 0 && !own.some((one) => one.mapping?.isId);
}
