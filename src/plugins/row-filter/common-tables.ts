import type { Structure } from '../../plugin.js';
import type { Draft } from './draft.js';

const PREFIX = 'tybatis_with_';

/**
 * A server that loses sight of a WITH query reads the table of that name, which nothing would filter. So each query
 * gets a name that no table has.
 */
export function pinCommonTables({ tables, blocks }: Structure, draft: Draft): void {
  const definitions = new Set(tables.flatMap(({ commonTable }) => commonTable ?? []));
  for (const definition of definitions) {
    if (definition.key.startsWith(PREFIX)) continue;
    const pinned = PREFIX + definition.start;
    draft.replace(definition, pinned);
    for (const table of tables.filter(({ commonTable }) => commonTable === definition)) {
      const isWhole = blocks.some((block) => block.kind === 'whole-table' && block.table === table);
      draft.replace(table.name, table.alias || isWhole ? pinned : `${pinned} ${table.name.text}`);
    }
  }
}
