import { onTestFinished } from 'vitest';
import {
  BaseMapper,
  createSqlSessionFactory,
  type FactoryOptions,
  IdType,
  Mapper,
  selectCursor,
  selectList,
  selectOne,
  TableId,
  TableName,
} from '../../../src/index.js';
import type { Dialect } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';
import { ownDatabase, runOn } from '../../support/more-databases.js';

@TableName('item')
export class Item {
  @TableId({ type: IdType.INPUT }) id!: number;
  name!: string;
}

@Mapper('m')
export class Items extends BaseMapper(Item) {
  where = selectOne<string>();
  stream = selectCursor<string>();
  locking = selectOne<string>();
  withLazy = selectList<{ place: Promise<string> }>();
}

@Mapper('cached')
export class Cached {
  where = selectOne<string>();
}

const WHERE = '<select id="where" resultType="string">select name from place</select>';
const XML = `${WHERE}
  <select id="stream" resultType="string">select name from place</select>
  <select id="locking" resultType="string">select name from place for update</select>
  <select id="locking" databaseId="sqlite" resultType="string">select name from place where random() is not null</select>
  <resultMap id="lazy" type="map"><association property="place" column="name" select="where" javaType="string" fetchType="lazy"/></resultMap>
  <select id="withLazy" resultMap="lazy">select name from place</select>`;

/** Databases that each know their own name, so that a read tells where it ran. Nothing is replicated. */
export async function places(dialect: Dialect, ...names: string[]) {
  const urls: Record<string, string> = {};
  for (const name of ['primary', ...names]) {
    urls[name] = await ownDatabase(dialect);
    await runOn(
      urls[name],
      `create table place (name varchar(20)); insert into place values ('${name}');
       create table item (id int primary key, name varchar(20))`,
    );
  }
  const log: string[] = [];
  const note = (_facts: object, message: string) => void log.push(message);
  const connect = async ({ mappers = [], ...options }: FactoryOptions = {}) => {
    const db = await createSqlSessionFactory({
      url: urls.primary!,
      mappers: [mapperXml(XML), mapperXml(`<cache/>${WHERE}`, 'cached'), Items, mappers].flat(),
      logger: { debug: () => undefined, info: note, warn: note, error: note },
      ...options,
    });
    onTestFinished(() => db.close());
    return { db, items: db.getMapper(Items) };
  };
  /** The ids that are committed in each database. */
  const stored = async () => {
    const found: Record<string, number[]> = {};
    for (const [name, url] of Object.entries(urls)) {
      await using db = await createSqlSessionFactory({ url, mappers: [mapperXml(XML)] });
      found[name] = (await db.getMapper(Items).selectList()).map(({ id }) => id).toSorted((a, b) => a - b);
    }
    return found;
  };
  return { urls, connect, stored, log };
}
