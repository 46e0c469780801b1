import type { SqlSessionFactory } from '../../api/sql-session-factory.js';
import type { Dialect } from '../../dialect/dialect.js';
import { checkExists } from '../../dialect/driver/open-driver.js';
import { createSqlSessionFactory } from '../../setup/create-sql-session-factory.js';
import { loadCatalog } from '../../setup/load-mappers.js';
import { words } from '../../sql/names.js';
import { scanCode } from '../../sql/scan.js';
import { splitStatements } from '../../sql/split-statements.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { counted } from '../../support/names.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { declareStatementFlags, findStatement, statementAndFiles } from './find-statement.js';
import { readParameter } from './json-parameter.js';
import { resolveMapperFlags } from './mapper-flags.js';
import { jsonData, jsonText } from './printable.js';
import { tableLines } from './table.js';
import type { Terminal } from './terminal.js';

const ENDS_TRANSACTION = words('COMMIT END ROLLBACK ABORT BEGIN START');
/** MySQL commits before nearly any other statement, and a procedure may hold one. */
const ALWAYS_UNDONE = words('SELECT WITH INSERT UPDATE DELETE REPLACE VALUES TABLE SHOW EXPLAIN DESCRIBE (');

export const runCommand: CliCommand = {
  name: 'run',
  summary: 'Run a statement, and print its results or the number of rows that it wrote.',
  examples: [
    `tybatis run UserMapper.search mappers --url sqlite:app.db --params '{"name": "Ada"}'`,
    'tybatis run byId --params 7 --json',
    `tybatis run rename --params '{"id": 7, "name": "Grace"}' --rollback`,
  ],
  declare: (command) =>
    declareStatementFlags(command)
      .option('--json', 'print JSON in place of a table')
      .option('--rollback', 'undo what the statement writes'),
  run,
};

async function run(invocation: Invocation): Promise<number> {
  const { flags, terminal } = invocation;
  const { id, files } = statementAndFiles(invocation.args);
  const { options, given, types, dialect, dataSource } = await resolveMapperFlags(invocation, files);
  if (!dataSource) throw invalidConfig('run needs a database. Add --url, or a url to the config file.');
  checkExists(dataSource);
  const statement = findStatement((await loadCatalog(options, types, dialect)).catalog, id);
  // A key needs an object to go to.
  const hasKey = statement.selectKey ?? statement.definition.keyProperty?.length;
  const parameter = (await readParameter(invocation)) ?? (hasKey ? {} : undefined);
  const rollsBack = flags['rollback'] === true;
  if (rollsBack) checkReversible(statement, parameter, dialect!);
  const before = jsonText(jsonData(parameter));
  const db = await createSqlSessionFactory(given);
  const result = await execute(db, statement, parameter, rollsBack).finally(() => db.close());
  const after = jsonData(parameter);
  const changed = jsonText(after) === before ? undefined : after;
  if (!flags['json']) printResult(result, changed, rollsBack, terminal);
  else if (typeof result === 'number')
    terminal.print(jsonText({ rowCount: result, rolledBack: rollsBack, params: changed }, 2));
  else terminal.print(jsonText(changed === undefined ? result : { results: result, params: changed }, 2));
  return EXIT.ok;
}

async function execute(
  db: SqlSessionFactory,
  { id, definition }: Statement,
  parameter: unknown,
  rollsBack: boolean,
): Promise<number | unknown[]> {
  // Closing a session undoes what it has not committed.
  const session = db.openSession({ autoCommit: !rollsBack });
  try {
    if (definition.command !== 'select') return await session.update(id, parameter);
    return jsonData(await session.selectList(id, parameter)) as unknown[];
  } finally {
    await session.close();
  }
}

function printResult(result: number | unknown[], parameter: unknown, rollsBack: boolean, terminal: Terminal): void {
  const isCount = typeof result === 'number';
  const count = isCount ? result : result.length;
  const [heading, ...lines] = isCount ? [] : tableLines(result);
  if (heading !== undefined) terminal.print([terminal.paint('bold', heading), ...lines].join('\n'));
  terminal.print(`${counted(count, 'row')}${isCount ? ' affected' : ''}${rollsBack ? ', rolled back' : ''}`);
  if (parameter !== undefined) terminal.print(`The parameter is now ${jsonText(parameter)}`);
}

function checkReversible(statement: Statement, parameter: unknown, { syntax, capabilities }: Dialect): void {
  const parts = [statement, ...(statement.selectKey ? [statement.selectKey.statement] : [])];
  const starts = parts
    .flatMap((part) => splitStatements(part.render(parameter).marked, syntax))
    .map(({ sql }) => scanCode(sql, syntax)[0]?.text ?? 'SELECT');
  const final = starts.find((word) =>
    capabilities.transactionalDdl ? ENDS_TRANSACTION.has(word) : !ALWAYS_UNDONE.has(word),
  );
  if (final === undefined) return;
  const reason = `${final === '{' ? 'CALL' : final} can commit by itself, so --rollback might not undo it. Nothing was run.`;
  throw statement.locate(invalidConfig(reason), 'INVALID_CONFIG');
}
