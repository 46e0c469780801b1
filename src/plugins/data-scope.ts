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
  type StatementInfo,
  TybatisError,
  type UnboundSql,
} from '../plugin.js';
import { DATA_SCOPE_EXEMPTION } from './exemptions.js';
import { isPlainObject } from './objects.js';
import { filled, type PlannedEdit } from './row-filter/draft.js';
import { hideRows } from './row-filter/hide-rows.js';
import { onlyBlanksColumns } from './row-filter/idle-scope.js';
import { Planning } from './row-filter/planning.js';
import { RowScopes } from './row-filter/row-scopes.js';
import { PLACEHOLDER, scopePlan, type Wanted } from './row-filter/scope-places.js';
import { type ScopedColumn, ScopedTables } from './row-filter/scoped-tables.js';
import { type SurveyedTable, surveyed } from './row-filter/survey.js';
import { ROW_SCOPE, type ScopeUse } from './row-scope.js';

/** One mention of a table that a `@DataScope` restricts, or one WHERE that a `@RowScope` does. */
export interface ScopeRequest {
  readonly type: string;
  /** In lower case and without quotes. For a row scope, that of its first column. */
  readonly table: string;
  /** The first of `columns`. */
  readonly column: RawSql;
  /** The annotation's columns, in its order, each with the right alias in front. For `@DataScope`, those in this table. */
  readonly columns: readonly RawSql[];
  readonly call: StatementCall;
}

/** Gives the condition for the visible rows, or `true` for all rows, or `false` for none. */
export type ScopeProvider = (request: ScopeRequest) => Awaitable<RawSql | boolean>;

type Ask = (request: ScopeRequest) => Awaitable<unknown>;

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
const ALL_ROWS = raw('1 = 1');
const FILLER = raw(` ${PLACEHOLDER} `);
/** Also with the name of an argument in front. */
const PARAMS_DATA_SCOPE = /(?:^|[\s.])params\.dataScope\s*$/;

function planFor(sql: UnboundSql, choice: string): PlannedEdit[] {
  const planning = new Planning(DATA_SCOPE_EXEMPTION, sql, choice);
  hideRows(planning);
  return planning.draft.done();
}

/** Applies `@DataScope` and `@RowScope`, with a provider for each `type`. */
export function dataScope(options: { readonly providers: Readonly<Record<string, ScopeProvider>> }): Plugin {
  const { providers } = checkedOptions('dataScope', options, RULES);
  if (!providers) throw new TybatisError('INVALID_CONFIG', 'dataScope needs providers, with a function for each type.');
  const scoped = new ScopedTables();
  const rowScopes = new RowScopes();
  const withPlaceholder = new WeakSet<StatementInfo>();
  const warned = new WeakSet<StatementInfo>();
  const ask: Ask = (request) => {
    if (!Object.hasOwn(providers, request.type)) {
      const known = Object.keys(providers).join(', ');
      throw new TybatisError('INVALID_CONFIG', `dataScope has no provider for "${request.type}". It has: ${known}.`);
    }
    const provide = (): Awaitable<unknown> => providers[request.type]!(request);
    // A provider may look up the user's roles, and the scope that it is working out is not for that query.
    return ROW_SCOPE.current ? ROW_SCOPE.run(undefined, provide) : provide();
  };

  const hideInTables = (rendered: BoundSql, call: StatementCall): Awaitable<BoundSql> => {
    if (!scoped.isScoped(call)) return rendered;
    const { sql, mentions } = surveyed(rendered, DATA_SCOPE_EXEMPTION);
    const found = scoped.columnsFor(call, mentions);
    const questions = questionsFor(sql, call, mentions, found);
    const { statement, parent, factory } = call;
    // A column that is given by its table says that the table is what matters.
    if (
      !parent &&
      !warned.has(statement) &&
      (withPlaceholder.has(statement) || found.some(({ column }) => column.alias))
    ) {
      const choice = mentions.map((_, at) => Number(questions.some(({ mention }) => mention === at))).join('');
      if (sql.plan(onlyBlanksColumns, choice)) {
        warned.add(statement);
        factory.warn(
          `@DataScope removes no row from ${statement.id}: its table is outer-joined, so a hidden row only leaves NULLs. ` +
            'To remove rows, use @RowScope. If the NULLs are meant, give the column a table in place of an alias.',
        );
      }
    }
    const requests = questions.map(({ request }) => request);
    return askAll(ask, requests, (answers) => restricted(sql, mentions, questions, answers));
  };

  return {
    name: 'dataScope',
    stage: 'row-filters',
    substitute(expression, call) {
      if (!PARAMS_DATA_SCOPE.test(expression)) return undefined;
      if (rowScopes.reach(call)) return FILLER;
      withPlaceholder.add(call.statement);
      return undefined;
    },
    rewrite(rendered, call) {
      const uses = rowScopes.of(call, rendered);
      for (const use of uses) use.met();
      if (DATA_SCOPE_EXEMPTION.covers(rendered, call)) return undefined;
      const sql = uses.length > 0 ? restrictRows(ask, rendered, call, uses) : rendered;
      return sql instanceof Promise ? sql.then((late) => hideInTables(late, call)) : hideInTables(sql, call);
    },
  };
}

/** One at a time, so that a provider that fails leaves no other running. */
function askAll(
  ask: Ask,
  requests: readonly ScopeRequest[],
  use: (answers: readonly unknown[]) => BoundSql,
): Awaitable<BoundSql> {
  const answers: unknown[] = [];
  const proceed = (): Awaitable<BoundSql> => {
    while (answers.length < requests.length) {
      const answer = ask(requests[answers.length]!);
      if (answer instanceof Promise) return answer.then((late) => (answers.push(late), proceed()));
      answers.push(answer);
    }
    return use(answers);
  };
  return proceed();
}

function restrictRows(
  ask: Ask,
  rendered: BoundSql,
  call: StatementCall,
  uses: readonly ScopeUse[],
): Awaitable<BoundSql> {
  const { sql, mentions } = surveyed(rendered, DATA_SCOPE_EXEMPTION);
  const wanted: Wanted = {
    scopes: uses.map(({ scope }) => scope.columns),
    names: mentions.map(({ name }) => call.renames.originalOf(name)),
  };
  const { places, edits, passedOver } = sql.plan(scopePlan, JSON.stringify(wanted));
  for (const scope of passedOver) uses[scope]!.passedOver(call);
  const requests = places.map(({ scope, table, columns: texts }): ScopeRequest => {
    uses[scope]!.applied(call);
    const columns = texts.map(raw);
    return { type: uses[scope]!.scope.type, table, column: columns[0]!, columns, call };
  });
  return askAll(ask, requests, (answers) => {
    if (answers.every((answer) => answer === true)) return sql;
    const conditions = answers.map((answer, at) => (answer === true ? ALL_ROWS : enclosed(answer, requests[at]!)));
    return sql.edit(filled(edits, ({ conditionFor }) => conditions[conditionFor!]!));
  });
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
