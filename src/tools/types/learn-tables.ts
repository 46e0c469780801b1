import { isSimple } from '../../mapping/result/site.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { type QueryShape, upperName } from '../describe/query-shape.js';
import { KnownTables } from './known-tables.js';
import { storedTables } from './results/listed-columns.js';
import { jdbcValues } from './value-types.js';

/** With no database, a result map tells of the columns of a table, wherever a select reads only that table into it. */
export function learnTables(uses: readonly (readonly [QueryShape | undefined, ResultMap | undefined])[]): KnownTables {
  const tables = new KnownTables();
  const disputed = new Set<string>();
  for (const [shape, map] of uses) {
    const [table] = shape && !shape.isCompound && shape.sources.length === 1 ? storedTables(shape) : [];
    if (!shape || !table || !map) continue;
    const { items } = shape;
    for (const mapping of map.mappings.filter(isSimple)) {
      const { column: label = '' } = mapping;
      const item = items.find((one) => upperName(one.name) === label.toUpperCase());
      const isListed = item?.column === label.toUpperCase();
      if (item ? !isListed : label === '' || !items.some(({ isStar }) => isStar)) continue;
      const earlier = tables.column(table.name, label);
      const values = jdbcValues(mapping) ?? earlier?.values;
      const key = `${table.name}.${label.toUpperCase()}`;
      if (earlier?.values && earlier.values.shape.kind !== values?.shape.kind) disputed.add(key);
      const isDoubtful = !isListed && earlier?.isDoubtful !== false;
      tables.add(table.name, { name: label, values: disputed.has(key) ? undefined : values, isDoubtful });
    }
  }
  return tables;
}
