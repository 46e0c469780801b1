// The baseline: each driver in its fastest everyday form, giving the same values as the other sides.
import { readFileSync } from 'node:fs';
import { INSERTED, POOL_SIZE, range, SQLITE_FILE, URLS } from '../data.js';
import { FILES, pathOf } from '../mapper-files.js';
import { UNDATED, worksByHand } from './by-hand.js';

const INSERT = `insert into ${INSERTED} (name, email, age, balance, home_city) values`;
const ROWS_PER_INSERT = 1000;

const valuesOf = ({ name, email, age, balance, homeCity }) => [name, email, age, balance, homeCity];
const chunksOf = (users) =>
  range(users.length / ROWS_PER_INSERT, (nth) => users.slice(nth * ROWS_PER_INSERT, (nth + 1) * ROWS_PER_INSERT));

function flatValues(users) {
  const values = [];
  for (const user of users) values.push(...valuesOf(user));
  return values;
}

export async function mysql(variant) {
  const { createPool } = await import('mysql2/promise');
  const pool = createPool({ uri: URLS.mysql, connectionLimit: POOL_SIZE, timezone: 'Z' });
  const insert = `${INSERT} ${range(ROWS_PER_INSERT, () => '(?, ?, ?, ?, ?)').join(', ')}`;
  const saveBatch = async (_, users) => {
    const connection = await pool.getConnection();
    await connection.beginTransaction();
    for (const chunk of chunksOf(users)) {
      const [{ insertId }] = await (variant === 'unprepared'
        ? connection.query(`${INSERT} ?`, [chunk.map(valuesOf)])
        : connection.execute(insert, flatValues(chunk)));
      chunk.forEach((user, at) => (user.id = insertId + at));
    }
    await connection.commit();
    connection.release();
    return users;
  };
  const send = variant === 'unprepared' ? 'query' : 'execute';
  const rows = async (sql, values) => (await pool[send](sql, values))[0];
  return { works: { ...worksByHand(rows, () => '?'), saveBatch }, close: () => pool.end() };
}

/** pg prepares a statement only if it is given a name. */
export async function postgres(variant) {
  const { Pool } = await import('pg');
  const pool = new Pool({ connectionString: URLS.postgres, max: POOL_SIZE });
  const names = new Map();
  const config = (text, values) => {
    if (!names.has(text)) names.set(text, `statement${names.size}`);
    return variant === 'unprepared' ? { text, values } : { name: names.get(text), text, values };
  };
  const row = (nth) => `(${range(5, (at) => `$${nth * 5 + at + 1}`).join(', ')})`;
  const insert = `${INSERT} ${range(ROWS_PER_INSERT, row).join(', ')} returning id`;
  const saveBatch = async (_, users) => {
    const client = await pool.connect();
    await client.query('begin');
    for (const chunk of chunksOf(users)) {
      const { rows } = await client.query(config(insert, flatValues(chunk)));
      chunk.forEach((user, at) => (user.id = rows[at].id));
    }
    await client.query('commit');
    client.release();
    return users;
  };
  const rows = async (text, values) => (await pool.query(config(text, values))).rows;
  return { works: { ...worksByHand(rows, (nth) => `$${nth}`), saveBatch }, close: () => pool.end() };
}

export async function sqlite() {
  const database = new (await import('better-sqlite3')).default(SQLITE_FILE);
  const statement = database.prepare(`${UNDATED} order by id`);
  const all = () => {
    const rows = statement.all();
    for (const row of rows) row.balance = row.balance.toFixed(2);
    return rows;
  };
  return { works: { all }, close: () => database.close() };
}

/** The texts are in memory already, so this times the parser alone. */
export async function files() {
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({ preserveOrder: true, ignoreAttributes: false });
  const texts = range(FILES, (nth) => readFileSync(pathOf(nth), 'utf8'));
  return { works: { load: () => texts.map((text) => parser.parse(text)) }, close() {} };
}
