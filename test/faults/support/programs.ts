import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const PROGRAMS = {
  mysql: ['mariadbd', 'mariadb-install-db'],
  postgresql: ['postgres', 'initdb'],
  redis: ['redis-server'],
};

export type ServerKind = keyof typeof PROGRAMS;

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/** Looks on the PATH, and then where Debian puts servers, newest version first. */
export function findProgram(name: string) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  return [
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
    ...versions.sort((a, b) => Number(b) - Number(a)).map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
  ]
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** For `describe.skipIf(!isInstalled(…))`. With CI=true, the global setup has already failed if one is missing. */
export const isInstalled = (...kinds: ServerKind[]) => kinds.every((kind) => PROGRAMS[kind].every(findProgram));
