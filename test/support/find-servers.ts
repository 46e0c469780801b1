import { connect } from 'node:net';
import { createConnection } from 'mysql2/promise';

export const SERVERS = {
  mysql: {
    url: process.env.TYBATIS_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/test',
    port: 3306,
    start:
      'docker run -d -p 127.0.0.1:3306:3306 -e MARIADB_ALLOW_EMPTY_ROOT_PASSWORD=1 -e MARIADB_DATABASE=test mariadb:10.11',
    variable: 'TYBATIS_MYSQL_URL',
  },
  postgresql: {
    url: process.env.TYBATIS_POSTGRES_URL ?? 'postgres://root@127.0.0.1:5432/test',
    port: 5432,
    start:
      'docker run -d -p 127.0.0.1:5432:5432 -e POSTGRES_USER=root -e POSTGRES_DB=test -e POSTGRES_HOST_AUTH_METHOD=trust postgres:15',
    variable: 'TYBATIS_POSTGRES_URL',
  },
  redis: {
    url: process.env.TYBATIS_REDIS_URL ?? 'redis://127.0.0.1:6379',
    port: 6379,
    start: 'docker run -d -p 127.0.0.1:6379:6379 redis:7',
    variable: 'TYBATIS_REDIS_URL',
  },
};

function isReachable({ url, port }) {
  const address = new URL(url);
  return new Promise((resolve) => {
    const socket = connect({ host: address.hostname, port: Number(address.port || port), timeout: 2000 });
    const answer = (reachable) => () => {
      socket.destroy();
      resolve(reachable);
    };
    socket.on('connect', answer(true)).on('error', answer(false)).on('timeout', answer(false));
  });
}

async function isMariaDb() {
  const connection = await createConnection(SERVERS.mysql.url);
  const [rows] = await connection.query('select version() as version').finally(() => connection.end());
  return rows[0].version.includes('MariaDB');
}

/** Runs once before all tests. */
export default async function findServers({ provide }) {
  const reachable: string[] = [];
  for (const [name, server] of Object.entries(SERVERS)) {
    if (await isReachable(server)) {
      reachable.push(name);
      continue;
    }
    const advice = `${name} is not reachable. Set ${server.variable}, or start one:\n  ${server.start}`;
    if (process.env.CI === 'true') throw new Error(advice);
    console.warn(`SKIPPING its tests: ${advice}\n`);
  }
  provide('servers', reachable);
  provide('isMysqlItself', reachable.includes('mysql') && !(await isMariaDb()));
}
