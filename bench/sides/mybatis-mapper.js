// mybatis-mapper only renders SQL, with the values escaped into it. The driver sends that as text.
import { fileURLToPath } from 'node:url';
import mybatisMapper from 'mybatis-mapper';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';
import { idOf, POOL_SIZE, searchOf, URLS } from '../data.js';

mybatisMapper.createMapper([fileURLToPath(new URL('mybatis-mapper.xml', import.meta.url))]);

function open(pool, rowsOf) {
  const rows = async (id, parameter) => rowsOf(await pool.query(mybatisMapper.getStatement('Users', id, parameter)));
  const works = {
    byId: async (nth) => (await rows('byId', { id: idOf(nth) }))[0],
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      // It escapes a % in a value, so the pattern is put together in SQL.
      return rows('search', { name, prefix: name?.slice(0, -1) ?? null, minAge, ids });
    },
    all: () => rows('all', {}),
    dated: () => rows('dated', {}),
  };
  return { works, close: () => pool.end() };
}

export const mysql = () =>
  open(createPool({ uri: URLS.mysql, connectionLimit: POOL_SIZE, timezone: 'Z' }), ([rows]) => rows);

export const postgres = () => open(new Pool({ connectionString: URLS.postgres, max: POOL_SIZE }), ({ rows }) => rows);
