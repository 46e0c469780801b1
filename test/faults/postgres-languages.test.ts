import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createSqlSessionFactory } from '../../src/index.js';
import { failureOf, mapperXml } from '../support/mappers.js';
import { quotingFailures } from '../support/quoting-failures.js';
import { emptyFolder } from './support/data-folder.js';
import { startPostgres } from './support/postgres-server.js';
import { isInstalled } from './support/servers.js';

const LOCALES = 'de_DE es_ES fr_FR it_IT ja_JP ka_GE ko_KR ru_RU sv_SE uk_UA zh_CN zh_TW'.split(' ');
/** A translation is chosen by the locale's name, so copies of this one will do. */
const ANY_LOCALE = '/usr/lib/locale/C.utf8';

test.runIf(isInstalled('postgresql') && existsSync(ANY_LOCALE))(
  'PostgreSQL errors keep their codes and hide their values in every language',
  async () => {
    const folder = emptyFolder();
    for (const locale of LOCALES) cpSync(ANY_LOCALE, join(folder, `${locale}.utf8`), { recursive: true });
    vi.stubEnv('LOCPATH', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    const server = await startPostgres();
    await server.query('alter role app superuser');

    const { script, xml, fill, check } = quotingFailures('postgresql');
    const more = `
      <update id="speak">select set_config('lc_messages', #{locale}, true)</update>
      <update id="quit">select pg_terminate_backend(pg_backend_pid())</update>`;
    const db = await createSqlSessionFactory({
      url: server.url,
      mappers: [mapperXml(xml + more)],
      variables: { t: '' },
    });
    onTestFinished(() => db.close());
    await db.runScript(script.replaceAll('$<t>', ''));
    await fill(db.openSession({ autoCommit: true }));

    const firsts = new Set<string>();
    for (const locale of LOCALES) {
      await using session = db.openSession();
      const speak = () => session.update('m.speak', { locale: `${locale}.utf8` });
      firsts.add((await check(session, '', speak))[0]!);
      await speak();
      expect((await failureOf(session.update('m.quit'))).code).toBe('CONNECTION_LOST');
    }
    expect(firsts.size).toBeGreaterThan(LOCALES.length / 2);
  },
);
