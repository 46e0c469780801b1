import type { Dialect } from '../../dialect/dialect.js';
import { scanCode } from '../../sql/scan.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { StepPosition } from './history.js';
import type { Step } from './parse-script.js';

const SETTING = /^(?:SET(?! (?:@ @ )?(?:GLOBAL|PERSIST|PASSWORD|STATEMENT|DEFAULT ROLE)\b)|USE|PRAGMA)\b/;
const SET_CONFIG = /^SELECT (?:PG_CATALOG \. )?SET_CONFIG \(/;

/** Whether a statement changes the connection alone. */
export function isSetting({ head }: Step): boolean {
  return SETTING.test(head) || SET_CONFIG.test(head);
}

export function indexAt(steps: readonly Step[], { line, column }: StepPosition): number {
  return steps.findIndex(({ position }) => position.line === line && position.column === column);
}

/** The earlier statements that must run again for a script to go on from one step on a new connection. */
export function settingsBefore(steps: readonly Step[], from: number, { syntax, migrations }: Dialect): Step[] {
  const done = steps.slice(0, from);
  // What a query or a function gave may be different by now.
  const repeated = done.filter((step) => isSetting(step) && (!migrations.userVariables || !step.sql.includes('(')));
  if (!migrations.userVariables) return repeated;
  const lost = new Set<string>();
  for (const [at, step] of steps.entries()) {
    const { read, assigned } = variablesIn(step, syntax);
    const needed = read.find((name) => lost.has(name));
    if (at >= from && needed !== undefined) {
      const reason = `This statement needs @${needed.toLowerCase()}, which was set before the place to resume at. Set it again after that place, or resume earlier.`;
      throw new TybatisError('MIGRATION_FAILED', reason, { position: step.position });
    }
    for (const name of assigned) {
      if (at >= from || (repeated.includes(step) && needed === undefined)) lost.delete(name);
      else lost.add(name);
    }
  }
  return repeated;
}

function variablesIn(step: Step, syntax: SqlSyntax): { read: string[]; assigned: string[] } {
  const tokens = scanCode(step.sql, syntax).map(({ text }) => text);
  const found = { read: [] as string[], assigned: [] as string[] };
  let isAfterInto = false;
  for (const [at, text] of tokens.entries()) {
    if (text === 'INTO' || text === 'FROM') isAfterInto = tokens[at + 1] === '@' && text === 'INTO';
    if (text !== '@' || tokens[at - 1] === '@' || tokens[at + 1] === '@') continue;
    const isSet = isSetting(step) && tokens[at + 2] === '=' && ['SET', ','].includes(tokens[at - 1]!);
    const isAssigned = isSet || isAfterInto || tokens[at + 2] === ':' || tokens[0] === 'CALL';
    found[isAssigned ? 'assigned' : 'read'].push(tokens[at + 1] ?? '');
  }
  return found;
}
