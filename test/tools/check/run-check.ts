import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';

export const mapper = (body: string, namespace = 'm') => `<mapper namespace="${namespace}">\n${body}\n</mapper>\n`;
export const select = (sql: string, id = 's') => `<select id="${id}" resultType="map">${sql}</select>`;

type Files = Record<string, string>;

/** Checks a mapper's body, or a folder. `found` has each problem as `rule@word`, with the word that it points at. */
export async function check(given: string | Files, args: string[] = ['.']) {
  const files = typeof given === 'string' ? { 'm.xml': mapper(given) } : given;
  const { status, stdout, stderr } = await tybatis(tempFolder(files), ['check', ...args, '--json']);
  if (stdout === '') throw new Error(stderr);
  const report = JSON.parse(stdout);
  const wordAt = ({ file, line, column }) => {
    const text = files[file]?.split(/\r?\n/)[line - 1];
    return text === undefined ? file : /^(?:[#$]\{[^}]*\}|<?[\w.@]+|.)/.exec(text.slice(column - 1))?.[0];
  };
  const found: string[] = report.problems.map((problem) => `${problem.rule}@${wordAt(problem)}`);
  const messages: string[] = report.problems.map(({ message }) => message);
  return { ...report, status, found, messages };
}

export const foundIn = async (given: string | Files, args?: string[]) => (await check(given, args)).found;
