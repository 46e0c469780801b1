import { createConnection } from 'mysql2/promise';
import { installedFolder } from './data-folder.js';
import { type Admin, DatabaseServer } from './database-server.js';
import { asFlags, freePort, type Settings } from './server-process.js';

/** Small and quick. A commit reaches the operating system, which is enough to survive kill -9. */
const STORAGE = { innodb_log_file_size: '8M', innodb_buffer_pool_size: '32M', innodb_flush_log_at_trx_commit: 2 };

async function connect(folder: string): Promise<Admin> {
  const connection = await createConnection({ socketPath: `${folder}/socket`, user: 'root' });
  connection.on('error', () => undefined);
  await connection.query(
    "set autocommit = 1, completion_type = 'NO_CHAIN', wait_timeout = 3600, tx_isolation = 'READ-COMMITTED'",
  );
  await connection.query('use test');
  return {
    query: async (sql) => (await connection.query(sql))[0] as Record<string, unknown>[],
    end: () => connection.end().catch(() => connection.destroy()),
  };
}

class MariaDbServer extends DatabaseServer {
  readonly dialect = 'mysql';
  readonly url: string;

  constructor(
    private readonly folder: string,
    readonly port: number,
    settings: Settings,
  ) {
    const place = { datadir: folder, tmpdir: folder, socket: `${folder}/socket`, bind_address: '127.0.0.1', port };
    const flags = asFlags({ ...STORAGE, ...place, skip_name_resolve: 1, character_set_server: 'utf8mb4', ...settings });
    super({
      program: 'mariadbd',
      args: ['--no-defaults', ...flags],
      folder,
      ping: async () => (await connect(folder)).end(),
    });
    this.url = `mysql://app@127.0.0.1:${port}/test`;
  }

  admin() {
    return connect(this.folder);
  }

  limitConnections(count: number) {
    return this.query(`alter user app@'127.0.0.1' with max_user_connections ${count}`);
  }

  async connections() {
    // INNODB_TRX is a snapshot, which is renewed only after 100 ms without a reader.
    const rows = await this.query(
      'do sleep(0.11)',
      `select id, command, state, info, trx_id from information_schema.processlist
       left join information_schema.innodb_trx on trx_mysql_thread_id = id where user = 'app'`,
    );
    return rows.map((row) => ({
      id: Number(row.id),
      // A cancel that finds a connection idle leaves it listed as Killed, with no work, until its next statement.
      isRunning: row.command === 'Killed' ? Boolean(row.state || row.info) : row.command !== 'Sleep',
      isInTransaction: row.trx_id !== null,
    }));
  }
}

export async function startMariaDb(settings: Settings = {}): Promise<DatabaseServer> {
  const folder = await installedFolder('mariadb-install-db', (datadir) => [
    '--no-defaults',
    ...asFlags({ ...STORAGE, datadir, tmpdir: datadir, 'auth-root-authentication-method': 'normal' }),
  ]);
  const server = new MariaDbServer(folder, await freePort(), settings);
  await server.start();
  await server.query("create user app@'127.0.0.1'", "grant all on test.* to app@'127.0.0.1'");
  return server;
}
