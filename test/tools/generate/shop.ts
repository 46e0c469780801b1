import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tybatis } from '../../support/cli.js';
import type { Dialect } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { ownDatabase } from '../../support/own-database.js';

const TYPES = {
  sqlite: { serial: 'integer', time: 'datetime', bytes: 'blob', json: 'json' },
  mysql: { serial: 'int auto_increment', time: 'datetime(3)', bytes: 'blob', json: 'json' },
  postgresql: { serial: 'int generated always as identity', time: 'timestamptz', bytes: 'bytea', json: 'jsonb' },
};

/** A schema with a column for each thing that the generator knows. */
export function shopDatabase(dialect: Dialect) {
  const { serial, time, bytes, json } = TYPES[dialect];
  return ownDatabase(
    dialect,
    `create table customer (id ${serial} primary key, name varchar(20) not null, password_hash varchar(60), born date,
       settings ${json}, photo ${bytes}, tenant_id int, version int not null default 1,
       deleted boolean not null default false, created_at ${time} not null, updated_at ${time} not null);
     create table country (code varchar(2) primary key, title varchar(20), deleted_at ${time} null);
     create table order_line (order_id bigint, position int, price decimal(8,2) not null, quantity int not null default 1,
       total decimal(8,2) generated always as (price * quantity) stored, version int not null, primary key (order_id, position));
     create table event_log (id int, message varchar(20));
     create view customer_name as select id, name from customer;
     create table flyway_schema_history (installed_rank int primary key)`,
  );
}

/** A folder, and a way to generate into it from an SQLite database. */
export async function workspace(script: string, files: Record<string, string> = {}) {
  const { url } = await ownDatabase('sqlite', script);
  const folder = tempFolder(files);
  return {
    url,
    folder,
    generate: (...args: string[]) => tybatis(folder, ['generate', '--url', url, '--out', 'db', ...args]),
    read: (path: string) => readFileSync(join(folder, 'db', path), 'utf8'),
    list: (path = '') => readdirSync(join(folder, 'db', path)).toSorted(),
  };
}
