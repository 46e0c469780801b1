import {
  audit,
  Audited,
  type AuditEntry,
  AuditField,
  auditTableSql,
  BaseMapper,
  IdType,
  Mapper,
  sql,
  TableId,
  TableLogic,
  TableName,
} from '../../src/index.js';

@Audited()
@TableName({ value: 'a', keepGlobalPrefix: true })
export class Account {
  @TableId({ type: IdType.AUTO }) id!: number;
  loginName!: string;
  n!: number;
  @AuditField('hide') pin!: string;
  @AuditField('ignore') seen!: number;
  @TableLogic() deleted!: number;
}

@Mapper('accounts')
export class Accounts extends BaseMapper(Account) {}

const TABLES = `
  create table $<t>a (id $<serial>, login_name varchar(20) unique, n int, pin varchar(9), seen int, deleted int default 0);
  create table $<t>b (id int primary key, m int);
  insert into $<t>a (login_name, n) values ('ann', 1), ('bob', 2);
  insert into $<t>b values (1, 10);`;

/** As in `update 1: n 1>2`. */
export function brief({ action, key, changes }: AuditEntry) {
  const fields = changes.filter(({ field }) => action === 'update' || !['id', 'deleted'].includes(field));
  const texts = fields.map(({ field, from, to }) => `${field} ${from ?? ''}>${to ?? ''}`);
  return `${action} ${Object.values(key).join()}: ${texts.join(', ')}`;
}

/** A factory with a sink. In `write`, the capitals `A` to `C` stand for tables, and each `?` for the next value. */
export async function audited(open, { script = '', plugins = [], xml = '', options = {}, ...more } = {}) {
  const entries: AuditEntry[] = [];
  const opened = await open({
    script: TABLES + script,
    plugins: [audit({ user: () => 'eve', sink: (heard) => entries.push(...heard), ...options }), ...plugins],
    xml: `<update id="w">\${sql}</update><select id="r" resultType="map">\${sql}</select>${xml}`,
    ...more,
  });
  const { db, prefix } = opened;
  const bound = (text: string, values: unknown[]) => {
    const parts = text.replace(/\b[ABC]\b/g, (name) => prefix + name.toLowerCase()).split('?');
    return { sql: sql(Object.assign(parts, { raw: parts }), ...values) };
  };
  return {
    ...opened,
    entries,
    bound,
    write: (text: string, ...values: unknown[]) => opened.session.update('m.w', bound(text, values)),
    read: (text: string, ...values: unknown[]) => opened.session.selectList('m.r', bound(text, values)),
    accounts: () => db.getMapper(Accounts),
    /** What the sink has heard since the last time. */
    heard: () => entries.splice(0).map(brief).toSorted(),
  };
}

export const trailSql = (dialect) => auditTableSql(dialect, 'tprefix_trail').replaceAll('tprefix_', '$<t>');
