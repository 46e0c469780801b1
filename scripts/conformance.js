// Runs the conformance suites, which live beside the checkout and not in it.
import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';

const RUNNER = '../shared/conformance/run.mjs';
const SERVERS = [
  process.env.TYBATIS_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/test',
  process.env.TYBATIS_POSTGRES_URL ?? 'postgres://root@127.0.0.1:5432/test',
];

const passes = (args) =>
  spawnSync(process.execPath, [realpathSync(RUNNER), ...args], { stdio: 'inherit' }).status === 0;

if (!existsSync(RUNNER)) throw new Error(`The conformance suites are not at ${RUNNER}.`);
const outcomes = [passes([]), ...SERVERS.map((url) => passes(['sessions', '--url', url]))];
process.exitCode = outcomes.every(Boolean) ? 0 : 1;
