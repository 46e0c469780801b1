import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { declareMapperFlags } from './mapper-flags.js';

const MAX_LISTED = 20;

/** For a command that takes one statement, and a parameter for it. */
export function declareStatementFlags(command: Command): Command {
  command.argument('<statement>', 'namespace.id, or an ending of it that only one statement has');
  return declareMapperFlags(command, { hasOffline: false })
    .option('-p, --params <json>', 'the parameter, as JSON')
    .option('--params-file <file>', 'a file that holds it, or - for standard input');
}

/** Takes any ending of `namespace.id` that only one statement has, such as `UserMapper.search`. */
export function findStatement(catalog: Catalog, wanted: string): Statement {
  if (catalog.has(wanted)) return catalog.statement(wanted);
  const all = catalog.statements();
  const matches = all.filter(({ id }) => id.endsWith(`.${wanted}`));
  if (matches.length === 1) return matches[0]!;
  if (matches.length > 1) throw invalidConfig(`"${wanted}" is ambiguous. Name one of:${listOf(matches)}`);
  if (catalog.mentions(wanted)) throw invalidConfig(catalog.missingStatement(wanted).message);
  const parts = wanted.split('.').length;
  const written = all.filter(({ definition }) => !definition.injected);
  const hint = didYouMean(wanted, new Set(written.map(({ id }) => id.split('.').slice(-parts).join('.'))));
  const others = written.length === 0 ? ' The files have none.' : ` These exist:${listOf(written)}`;
  throw invalidConfig(`There is no statement "${wanted}".${hint || others}`);
}

/** People expect the files first, as for the other commands. The id is the argument that names no files. */
export function statementAndFiles(args: readonly unknown[]): { id: string; files: string[] } {
  const [first, rest] = args as [string, string[]];
  const namesFiles = (text: string): boolean => /\.xml$|[*/\\]/i.test(text) || existsSync(text);
  const last = rest.at(-1);
  if (last !== undefined && namesFiles(first) && !namesFiles(last))
    return { id: last, files: [first, ...rest.slice(0, -1)] };
  return { id: first, files: rest };
}

function listOf(statements: readonly Statement[]): string {
  const ids = statements.map(({ id }) => id).toSorted();
  const more = ids.length > MAX_LISTED ? [`… and ${ids.length - MAX_LISTED} more`] : [];
  return [...ids.slice(0, MAX_LISTED), ...more].map((line) => `\n  ${line}`).join('');
}
