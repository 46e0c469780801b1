import {
  type Awaitable,
  type BoundSql,
  checkedOptions,
  joinSql,
  kindOf,
  type Plugin,
  raw,
  RawSql,
  type Rule,
  type StatementCall,
  TybatisError,
  type UnboundSql,
} from '../plugin.js';
import { DATA_SCOPE_EXEMPTION } from './exemptions.js';
import { isPlainObject } from './objects.js';
import { filled, type PlannedEdit } from './row-filter/draft.js';
import { hideRows } from './row-filter/hide-rows.js';
import { Planning } from './row-filter/planning.js';
import { type ScopedColumn, ScopedTables } from './row-filter/scoped-tables.js';
import { type SurveyedTable, surveyed } from './row-filter/survey.js';

/** One mention of a table that a `@DataScope` restricts. */
export interface ScopeRequest {
  readonly type: string;
  /** In lower case and without quotes. */
  readonly table: string;
  /** The first of `columns`. */
  readonly column: RawSql;
  /** The annotation's columns in this table, in its order, each with the right alias in front. */
  readonly columns: readonly RawSql[];
  readonly call: StatementCall;
}

/** Gives the condition for the visible rows, or `true` for all rows, or `false` for none. */
export type ScopeProvider = (request: ScopeRequest) => Awaitable<RawSql | boolean>;

interface Question {
  readonly mention: number;
  readonly request: ScopeRequest;
}

const RULES: Readonly<Record<string, Rule>> = {
  providers: [
    'an object with a function for each type',
    (value) => isPlainObject(value) && Object.values(value).every((provider) => typeof provider === 'function'),
  ],
};
const NO_ROWS = raw('1 = 0');

function planFor(sql: UnboundSql, choice: string): PlannedEdit[] {
  const planning = new Planning(DATA_SCOPE_EXEMPTION, sql, choice);
  hideRows(planning);
  return planning.draft.done();
}

/** Applies `@DataScope`, with a provider for each `type`. */
export function dataScope(options: { readonly providers: Readonly<Record<string, ScopeProvider>> }): Plugin {
  const { providers } = checkedOptions('dataScope', options, RULES);
  if (!providers) throw new TybatisError('INVALID_CONFIG', 'dataScope needs providers, with a function for each type.');
  const scoped = new ScopedTables();
  const ask = ({ request }: Question): Awaitable<unknown> => {
    if (Object.hasOwn(providers, request.type)) return providers[request.type]!(request);
    const known = Object.keys(providers).join(', ');
    throw new TybatisError('INVALID_CONFIG', `dataScope has no provider for "${request.type}". It has: ${known}.`);
  };

  return {
    name: 'dataScope',
    stage: 'row-filters',
    rewrite(rendered, call) {
      if (DATA_SCOPE_EXEMPTION.covers(rendered, call) || !scoped.isScoped(call)) return undefined;
      const { sql, mentions } = surveyed(rendered, DATA_SCOPE_EXEMPTION);
      const questions = questionsFor(sql, call, mentions, scoped.columnsFor(call, mentions));
      const answers: unknown[] = [];
      // One at a time, so that a provider that fails leaves no other running.
      const proceed = (): Awaitable<BoundSql> => {
        while (answers.length < questions.length) {
          const answer = ask(questions[answers.length]!);
          if (answer instanceof Promise) return answer.then((late) => (answers.push(late), proceed()));
          answers.push(answer);
        }
        return restricted(sql, mentions, questions, answers);
      };
      return proceed();
    },
  };
}

function questionsFor(
  { database }: BoundSql,
  call: StatementCall,
  mentions: readonly SurveyedTable[],
  found: readonly ScopedColumn[],
): Question[] {
  return mentions.flatMap(({ name, qualifier, onlyGrows }, mention) => {
    if (onlyGrows) return [];
    const here = found.filter(({ table }) => table === name || table === call.renames.originalOf(name));
    return Array.from(new Set(here.map(({ scope }) => scope)), (scope) => {
      const own = scope.columns.filter((column) => here.some((one) => one.column === column));
      const columns = own.map((column) => raw(`${qualifier}.${database.sqlName(column.name)}`));
      return { mention, request: { type: scope.type, table: here[0]!.table, column: columns[0]!, columns, call } };
    });
  });
}

function restricted(
  sql: BoundSql,
  mentions: readonly SurveyedTable[],
  questions: readonly Question[],
  answers: readonly unknown[],
): BoundSql {
  const conditions = mentions.map((): RawSql[] => []);
  questions.forEach(({ mention, request }, at) => {
    if (answers[at] !== true) conditions[mention]!.push(enclosed(answers[at], request));
  });
  const choice = conditions.map(({ length }) => (length > 0 ? '1' : '0')).join('');
  if (!choice.includes('1')) return sql;
  return sql.edit(filled(sql.plan(planFor, choice), (gap) => joinSql(conditions[gap.conditionFor!]!, ' AND ')));
}

function enclosed(answer: unknown, { type }: ScopeRequest): RawSql {
  const condition = answer === false ? NO_ROWS : answer;
  if (!(condition instanceof RawSql)) {
    const reason = `The provider for "${type}" must give sql\`…\`, true or false, not ${kindOf(answer)}.`;
    throw new TybatisError('INVALID_CONFIG', reason);
  }
  // A line comment would swallow the parenthesis.
  return joinSql([raw('('), condition, raw(/--|#/.test(condition.toString()) ? '\n)' : ')')], '');
}
