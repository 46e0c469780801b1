import { fallbackDialect } from '../../dialect/built-in.js';
import { loadCatalog } from '../../setup/load-mappers.js';
import { withQuestionMarks } from '../../sql/marks.js';
import { scan } from '../../sql/scan.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { bareValue } from '../../sql/typed-value.js';
import { type CliCommand, EXIT, type Invocation } from './command.js';
import { declareStatementFlags, findStatement, statementAndFiles } from './find-statement.js';
import { readParameter } from './json-parameter.js';
import { resolveMapperFlags } from './mapper-flags.js';
import { jsonData, jsonText, printable } from './printable.js';

export const renderCommand: CliCommand = {
  name: 'render',
  summary: 'Print the SQL and the values that a statement gives for a parameter. Nothing is run.',
  examples: [
    `tybatis render UserMapper.search mappers --params '{"name": "Ada"}'`,
    'tybatis render search --params-file search.json --database-id mysql',
    `echo '[1, 2, 3]' | tybatis render byIds --params-file - --json`,
  ],
  declare: (command) =>
    declareStatementFlags(command).option('--json', 'print { sql, values }, with the SQL exactly as it is'),
  run,
};

async function run(invocation: Invocation): Promise<number> {
  const { flags, terminal } = invocation;
  const { id, files } = statementAndFiles(invocation.args);
  const { options, types, dialect } = await resolveMapperFlags(
    { ...invocation, flags: { ...flags, offline: true } },
    files,
  );
  const { catalog } = await loadCatalog(options, types, dialect);
  const { marked, values: given } = findStatement(catalog, id).render(await readParameter(invocation));
  const sql = withQuestionMarks(marked);
  const values = given.map(bareValue);
  if (flags['json']) {
    terminal.print(jsonText({ sql, values: jsonData(values) }, 2));
    return EXIT.ok;
  }
  terminal.print(printable(tidy(sql, (dialect ?? fallbackDialect).syntax), '\n\t'));
  for (const [at, value] of values.entries()) {
    const text = typeof value === 'bigint' ? String(value) : jsonText(jsonData(value));
    terminal.print(`${terminal.paint('dim', `-- ${at + 1}:`)} ${text}`);
  }
  return EXIT.ok;
}

/** Drops the indentation and the blank lines that tags leave behind. Text in quotes stays as it is. */
function tidy(sql: string, syntax: SqlSyntax): string {
  const tokens = scan(sql, syntax);
  const pieces = tokens.map(({ start, end }, at) => {
    const gap = at === 0 ? '' : sql.slice(tokens[at - 1]!.end, start);
    return (gap.includes('\n') ? '\n' : gap && ' ') + sql.slice(start, end);
  });
  return pieces.join('');
}
