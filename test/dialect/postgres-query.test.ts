import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { submitterFor } from '../../src/dialect/postgres/pg/pg-query.js';
import { onEachDatabase } from '../support/databases.js';

/** Like pg-native's client, it has no Query class that takes messages. */
class ClosedClient extends pg.Client {
  static Query = undefined;
}

onEachDatabase(
  'a query',
  ({ open }) => {
    test.each([pg.Client, ClosedClient])('gives the rows of its first statement through a $name', async (Client) => {
      const client = new Client((await open()).url);
      await client.connect();
      onTestFinished(() => client.end());
      const submit = submitterFor(client as never);
      const send = (name: string | undefined, text: string, values: unknown[] = []) =>
        new Promise((resolve, reject) => submit(name, text, values, resolve, reject));

      expect(await send('own', "select $1::int as n, true, null, 1.50, '\\x01'::bytea", [7])).toMatchObject({
        fields: [{ name: 'n' }, {}, {}, {}, {}],
        rows: [[7, true, null, '1.50', Buffer.from([1])]],
        rowCount: 1,
        command: 'SELECT',
      });
      expect((await client.query('select name from pg_prepared_statements')).rows).toEqual([{ name: 'own' }]);
      expect(await send(undefined, 'select 1 as a; select 2, 3')).toMatchObject({
        fields: [{ name: 'a' }],
        rows: [[1]],
      });
      expect(await send(undefined, 'begin; select 1')).toMatchObject({ fields: [], rows: [], command: 'BEGIN' });
      expect(await send(undefined, '-- nothing')).toMatchObject({ rows: [], rowCount: null });
      await expect(send(undefined, 'select 1 / (2 - n) from generate_series(1, 2) n')).rejects.toThrow(/by zero/);
    });
  },
  ['postgresql'],
);
