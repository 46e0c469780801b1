import pg from 'pg';
import { installedFolder } from './data-folder.js';
import { type Admin, DatabaseServer } from './database-server.js';
import { asFlags, freePort, type Settings } from './server-process.js';

/** Small and quick. A commit reaches the operating system, which is enough to survive kill -9. */
const STORAGE = { fsync: 'off', shared_buffers: '16MB', dynamic_shared_memory_type: 'mmap' };

async function connect(folder: string, port: number, database: string): Promise<Admin> {
  const options = '-c default_transaction_isolation=read\\ committed -c idle_session_timeout=0';
  const client = new pg.Client({ host: folder, port, user: 'root', database, options });
  await client.on('error', () => undefined).connect();
  return { query: async (sql) => (await client.query(sql)).rows, end: () => client.end() };
}

class PostgresServer extends DatabaseServer {
  readonly dialect = 'postgresql';
  readonly url: string;

  constructor(
    private readonly folder: string,
    readonly port: number,
    settings: Settings,
  ) {
    const place = { unix_socket_directories: folder, listen_addresses: '127.0.0.1', port };
    super({
      program: 'postgres',
      args: ['-D', folder, ...asFlags({ ...STORAGE, ...place, ...settings })],
      folder,
      ping: async () => (await connect(folder, port, 'postgres')).end(),
      // An immediate shutdown, which unlike SIGKILL frees the shared memory.
      endSignal: 'SIGQUIT',
    });
    this.url = `postgres://app@127.0.0.1:${port}/test`;
  }

  admin() {
    return connect(this.folder, this.port, 'test');
  }

  limitConnections(count: number) {
    return this.query(`alter role app connection limit ${count}`);
  }

  async connections() {
    const rows = await this.query("select pid, state, xact_start from pg_stat_activity where usename = 'app'");
    return rows.map((row) => ({
      id: Number(row.pid),
      isRunning: row.state === 'active',
      isInTransaction: row.xact_start !== null,
    }));
  }
}

export async function startPostgres(settings: Settings = {}): Promise<DatabaseServer> {
  const folder = await installedFolder('initdb', (pgdata) => [
    '--no-sync',
    ...asFlags({ pgdata, username: 'root', auth: 'trust', encoding: 'UTF8', locale: 'C' }),
  ]);
  const server = new PostgresServer(folder, await freePort(), settings);
  await server.start();
  const admin = await connect(folder, server.port, 'postgres');
  await admin.query('create role app login');
  await admin.query('create database test owner app');
  await admin.end();
  await server.query(
    'alter default privileges grant all on tables to app',
    'alter default privileges grant all on sequences to app',
  );
  return server;
}
