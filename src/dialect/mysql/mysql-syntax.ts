import type { SqlSyntax } from '../../sql/syntax.js';
import { getOrCreate } from '../../support/objects.js';

const OUTERMOST_OPTIONS = 'SQL_CALC_FOUND_ROWS SQL_CACHE SQL_NO_CACHE SQL_BUFFER_RESULT HIGH_PRIORITY'.split(' ');

export const mysqlSyntax: SqlSyntax = {
  stringQuotes: `'"`,
  nameQuotes: '`',
  backslashEscapes: true,
  strings: { charsetPrefix: true, adjacentJoin: true, asNames: 'labels' },
  comments: { hash: true, spaceAfterDashes: true, executedBy: 'MySQL' },
  names: { atVariables: true },
  grammar: {
    phrases: ['DUAL', 'FOR', 'LATERAL (', 'PARTITION', 'PROCEDURE', 'STRAIGHT_JOIN', 'USE INDEX', 'VALUE', 'VALUES()'],
    selectOptions: ['STRAIGHT_JOIN', 'SQL_SMALL_RESULT', 'SQL_BIG_RESULT', ...OUTERMOST_OPTIONS],
    outermostOptions: OUTERMOST_OPTIONS,
    writeOptions: ['LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'QUICK', 'IGNORE'],
    pipesAreOr: true,
    crossJoinCondition: true,
    multiTableWrites: true,
  },
};

/** The server lists the parts of a combination such as ANSI or ORACLE too. */
const MODES = [
  'ANSI_QUOTES',
  'NO_BACKSLASH_ESCAPES',
  'PIPES_AS_CONCAT',
  'HIGH_NOT_PRECEDENCE',
  'MSSQL',
  'SIMULTANEOUS_ASSIGNMENT',
];
const syntaxes = new Map([['', mysqlSyntax]]);

/** The syntax under a value of `@@sql_mode`. Only MariaDB's MSSQL mode has names in brackets. */
export function syntaxOfMode(sqlMode: string, isMariaDb: boolean): SqlSyntax {
  const given = sqlMode.split(',');
  const modes = MODES.filter((mode) => given.includes(mode) && (isMariaDb || mode !== 'MSSQL'));
  const has = (mode: string): boolean => modes.includes(mode);
  return getOrCreate(syntaxes, modes.join(), () => ({
    ...mysqlSyntax,
    mode: modes.join(),
    stringQuotes: has('ANSI_QUOTES') ? `'` : `'"`,
    nameQuotes: `\`${has('ANSI_QUOTES') ? '"' : ''}${has('MSSQL') ? '[' : ''}`,
    backslashEscapes: !has('NO_BACKSLASH_ESCAPES'),
    grammar: {
      ...mysqlSyntax.grammar,
      pipesAreOr: !has('PIPES_AS_CONCAT'),
      notBindsTightly: has('HIGH_NOT_PRECEDENCE'),
      assignsAtOnce: has('SIMULTANEOUS_ASSIGNMENT'),
    },
  }));
}

export const oppositeMysqlSyntax: SqlSyntax = syntaxOfMode(MODES.join(), true);
