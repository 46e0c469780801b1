import { countValueMarks, VALUE_MARK } from '../../sql/marks.js';
import type { Query } from '../driver/query.js';
import { headOf, type TestSupport } from '../test-support.js';

// By name, since ALL would also hold for constraints that are created later. Another test file may drop one meanwhile.
const CHECK_DEFERRED = `DO $$ DECLARE c record; BEGIN
  FOR c IN SELECT format('%I.%I', nspname, conname) AS name, bool_and(condeferred) AS deferred
    FROM pg_constraint JOIN pg_namespace n ON n.oid = connamespace
    WHERE condeferrable AND has_schema_privilege(n.oid, 'USAGE') AND NOT pg_is_other_temp_schema(n.oid) GROUP BY 1
  LOOP BEGIN
    EXECUTE 'SET CONSTRAINTS ' || c.name || ' IMMEDIATE';
    IF c.deferred THEN EXECUTE 'SET CONSTRAINTS ' || c.name || ' DEFERRED'; END IF;
  EXCEPTION WHEN undefined_object OR invalid_schema_name THEN NULL; END; END LOOP;
END $$`;
const SET_LOCAL = /^SET LOCAL (TIME ZONE|SESSION AUTHORIZATION|SCHEMA|\S+(?: \. \S+)*)/;
const SETTING_NAMES: Readonly<Record<string, string>> = {
  'TIME ZONE': 'timezone',
  'SESSION AUTHORIZATION': 'session_authorization',
  SCHEMA: 'search_path',
};
const SET_CONFIG = new RegExp(String.raw`\bset_config\s*\(\s*(?:'([^']+)'|${VALUE_MARK})(?![^()]*\bfalse\s*\))`, 'gi');

export const postgresTestSupport: TestSupport = {
  async begin(link) {
    await link.connection.begin({ isolation: 'READ_COMMITTED' });
    return !String(await link.value(`SELECT current_setting('default_transaction_isolation')`)).startsWith('read ');
  },
  rollback: (link) => link.connection.rollback(),
  beforeCommit: (link) => link.run(CHECK_DEFERRED),
  async rememberLocalSettings(link, query) {
    const settings = new Map<string, string | null>();
    for (const name of localSettingsIn(query))
      settings.set(name, (await link.value('SELECT current_setting(?, true)', name)) as string | null);
    if (settings.size === 0) return undefined;
    return async () => {
      for (const [name, value] of settings) await link.rows('SELECT set_config(?, ?, true)', name, value);
    };
  },
  faultOf(text) {
    const words = text.scan().flatMap(({ kind, text: word }) => (kind === 'word' ? word : []));
    if (words[0] === 'NOTIFY' || words.includes('PG_NOTIFY')) return 'a notification is sent only by a real commit';
    return /^CREATE .* ON COMMIT (?:DROP|DELETE)/.test(words.join(' ')) ? 'ON COMMIT needs a real commit' : undefined;
  },
  // A COMMIT in a procedure, and a statement such as VACUUM.
  wouldCommit: ({ sqlState }) => sqlState === '2D000' || sqlState === '25001',
  readOnly: 'SET TRANSACTION READ ONLY',
  overridingKeys: 'OVERRIDING SYSTEM VALUE',
};

function localSettingsIn({ text, values }: Query): string[] {
  const written = SET_LOCAL.exec(text.derive(headOf))?.[1];
  if (written !== undefined) return [SETTING_NAMES[written] ?? written.replace(/[ "]/g, '')];
  return [...text.marked.matchAll(SET_CONFIG)].map(
    ({ 1: name, index }) => name ?? String(values[countValueMarks(text.marked.slice(0, index))]),
  );
}
