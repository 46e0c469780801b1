import type { SqlSyntax } from '../../sql/syntax.js';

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
