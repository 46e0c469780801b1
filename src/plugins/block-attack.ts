import { TybatisError } from '../support/errors/tybatis-error.js';
import type { Plugin, StatementCall } from '../runtime/plugin/plugin.js';
import { asksForAllRows } from '../runtime/pipeline/unfiltered.js';
import { normalizedName } from '../sql/table-use.js';
import { entitiesByTable } from './entity-tables.js';
import { BLOCK_ATTACK_EXEMPTION } from './exemptions.js';
import { scalarOf } from '../sql/conditions/fold.js';
import { Judge, type Subject } from '../sql/conditions/judge.js';
import { readChanges, type Target } from '../sql/conditions/read-changes.js';

/** Refuses an UPDATE or DELETE whose condition picks no rows out, such as `1 = 1` or `deleted = 0` alone. */
export function blockAttack(): Plugin {
  return {
    name: 'blockAttack',
    stage: 'guards',
    rewrite(sql, call) {
      const { problem, choices } = sql.analyse(readChanges);
      const values = choices.length === 0 ? [] : sql.values;
      const open = choices.filter((targets) => !targets.some((target) => isRestricted(target, values, call)));
      if ((problem === undefined && open.length === 0) || BLOCK_ATTACK_EXEMPTION.covers(sql, call)) return undefined;
      if (problem !== undefined) {
        const reason = `blockAttack cannot tell which rows this SQL changes: ${problem}.`;
        throw new TybatisError('UNSUPPORTED_SQL', `${reason}\n${BLOCK_ATTACK_EXEMPTION.advice}`);
      }
      // One wrapper stands for one statement.
      if (open.length === 1 && asksForAllRows(call.parameter)) return undefined;
      throw new TybatisError(
        'UNSAFE_SQL',
        `The statement would change every row of ${open[0]![0]!.table.path.text}: it has no condition that tells ` +
          `them apart. If that is meant, call allRows() on its wrapper.\n${BLOCK_ATTACK_EXEMPTION.advice}`,
      );
    },
  };
}

function isRestricted(target: Target, values: readonly unknown[], call: StatementCall): boolean {
  const { dialect } = call.factory;
  let subject = subjectOf(target, call);
  for (const { on, sources } of target.ties)
    if (new Judge(subject, values, dialect).isEffective(on))
      subject = { ...subject, sources: [...subject.sources, ...sources] };
  return new Judge(subject, values, dialect).isEffective(target.condition);
}

function subjectOf({ table, isAlone, assigned }: Target, call: StatementCall): Subject {
  const entities = entitiesByTable(call.factory.entities).get(call.renames.originalOf(table.name.key)) ?? [];
  const fields = entities.flatMap((entity) => entity.fields.filter(({ role }) => role !== 'plain'));
  const named = (wanted: string): string[] =>
    fields.filter(({ role }) => role === wanted).map(({ label }) => normalizedName(label));
  const markers = fields.filter(({ liveValue }) => liveValue !== undefined);
  return {
    name: table.name.key,
    sources: [table.start],
    isAlone,
    keys: named('id'),
    fixed: new Map(markers.map(({ label, liveValue }) => [normalizedName(label), scalarOf(liveValue) ?? null])),
    version: call.statement.isInjected ? named('version').find((name) => assigned.includes(name)) : undefined,
  };
}
