import {
  asksForAllRows,
  normalizedName,
  type Plugin,
  type RowFacts,
  type StatementCall,
  type Table,
  TybatisError,
} from '../plugin.js';
import { entitiesByTable } from './entity-tables.js';
import { BLOCK_ATTACK_EXEMPTION } from './exemptions.js';

/** Refuses an UPDATE or DELETE whose condition picks no rows out, such as `1 = 1` or `deleted = 0` alone. */
export function blockAttack(): Plugin {
  return {
    name: 'blockAttack',
    stage: 'guards',
    rewrite(sql, call) {
      const { problem, tables } = sql.unfilteredTables((table) => factsOf(table, call));
      if ((problem === undefined && tables.length === 0) || BLOCK_ATTACK_EXEMPTION.covers(sql, call)) return undefined;
      if (problem !== undefined) {
        const reason = `blockAttack cannot tell which rows this SQL changes: ${problem}.`;
        throw new TybatisError('UNSUPPORTED_SQL', `${reason}\n${BLOCK_ATTACK_EXEMPTION.advice}`);
      }
      // One wrapper stands for one statement.
      if (tables.length === 1 && asksForAllRows(call.parameter)) return undefined;
      throw new TybatisError(
        'UNSAFE_SQL',
        `The statement would change every row of ${tables[0]!.path.text}: it has no condition that tells ` +
          `them apart. If that is meant, call allRows() on its wrapper.\n${BLOCK_ATTACK_EXEMPTION.advice}`,
      );
    },
  };
}

function factsOf(table: Table, call: StatementCall): RowFacts {
  const entities = entitiesByTable(call.factory.entities).get(call.renames.originalOf(table.name.key)) ?? [];
  const fields = entities.flatMap((entity) => entity.fields.filter(({ role }) => role !== 'plain'));
  const named = (wanted: string): string[] =>
    fields.filter(({ role }) => role === wanted).map(({ label }) => normalizedName(label));
  const markers = fields.filter(({ liveValue }) => liveValue !== undefined);
  return {
    keys: named('id'),
    liveValues: new Map(markers.map(({ label, liveValue }) => [normalizedName(label), liveValue])),
    versions: call.statement.isInjected ? named('version') : [],
  };
}
