import type { Table } from '../../sql/structure/model.js';
import type { Planning } from './planning.js';

/**
 * MySQL and MariaDB do not agree on when a name stands for a WITH query, and where it does not, it stands for a table
 * that nothing filters. So a query that is named in a doubtful way gets a name that no table has.
 */
export function pinCommonTables({ structure: { tables }, draft, filter }: Planning): void {
  for (const definition of new Set(tables.filter(isDoubtful).map(({ commonTable }) => commonTable!))) {
    const pinned = `${filter}_${definition.start}`;
    draft.replace(definition, pinned);
    for (const { commonTable, name, alias } of tables)
      if (commonTable === definition) draft.replace(name, alias ? pinned : `${pinned} ${name.text}`);
  }
}

/** It is spelled in another case, or comes before its definition. */
function isDoubtful({ name, commonTable }: Table): boolean {
  return commonTable !== undefined && (commonTable.text !== name.text || commonTable.start > name.start);
}
