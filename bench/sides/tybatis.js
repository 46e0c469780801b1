// tybatis through its public API, with default settings.
import { fileURLToPath } from 'node:url';
import * as tybatis from '../../dist/index.js';
import { idOf, INSERTED, pageOf, searchOf, TENANT, URLS, USERS } from '../data.js';
import { MAPPER_FOLDER } from '../mapper-files.js';

const { BaseMapper, createSqlSessionFactory, decorate, IdType, loadMappers, Page, QueryWrapper } = tybatis;
const { selectList, selectOne, ServiceImpl, TableId, TableName, tenantLine } = tybatis;

const USERS_XML = fileURLToPath(new URL('users.xml', import.meta.url));
const CACHED_XML = `<mapper namespace="CachedUsers"><cache/>
  <select id="byId" resultType="User">
    select id, name, email, age, balance, home_city, created_at from ${USERS} where id = #{id}
  </select>
</mapper>`;

class Users {
  byId = selectOne();
  search = selectList();
  all = selectList();
  dated = selectList();
  joined = selectList();
}

class CachedUsers {
  byId = selectOne();
}

class NewUser {
  id;
  name;
  email;
  age;
  balance;
  homeCity;
}
decorate(NewUser, [TableName(INSERTED)], { id: TableId({ type: IdType.AUTO }) });

class StoredUser extends NewUser {
  createdAt;
}
decorate(StoredUser, [TableName(USERS)]);

class NewUsers extends BaseMapper(NewUser) {}
class StoredUsers extends BaseMapper(StoredUser) {}

const VARIANTS = {
  async mapper(url) {
    const db = await createSqlSessionFactory({ url, mappers: [USERS_XML] });
    const users = db.getMapper(Users);
    const service = new ServiceImpl(db.getMapper(NewUsers));
    const works = {
      byId: (nth) => users.byId(idOf(nth)),
      search: (nth) => users.search(searchOf(nth)),
      all: () => users.all(),
      dated: () => users.dated(),
      joined: () => users.joined(),
      saveBatch: (_, list) => service.saveBatch(list).then(() => list),
    };
    return { db, works };
  },

  /** A new session for each call, since an old one would answer from its first-level cache. */
  async session(url) {
    const db = await createSqlSessionFactory({ url, mappers: [USERS_XML] });
    const inSession = (call) => async (nth) => {
      const session = db.openSession({ autoCommit: true });
      try {
        return await call(session, nth);
      } finally {
        await session.close();
      }
    };
    const works = {
      byId: inSession((session, nth) => session.selectOne('Users.byId', idOf(nth))),
      search: inSession((session, nth) => session.selectList('Users.search', searchOf(nth))),
      all: inSession((session) => session.selectList('Users.all')),
      dated: inSession((session) => session.selectList('Users.dated')),
    };
    return { db, works };
  },

  async tenant(url) {
    const db = await createSqlSessionFactory({ url, plugins: [tenantLine({ tenantId: () => TENANT })] });
    const users = db.getMapper(StoredUsers);
    const page = async (nth) => {
      const { minAge, current, size } = pageOf(nth);
      const adults = new QueryWrapper(StoredUser).ge('age', minAge).orderByAsc('id');
      const { total, records } = await users.selectPage(new Page(current, size), adults);
      return { total, records };
    };
    return { db, works: { page } };
  },

  async cached(url) {
    const db = await createSqlSessionFactory({ url, mappers: [{ xml: CACHED_XML }] });
    const users = db.getMapper(CachedUsers);
    return { db, works: { byId: (nth) => users.byId(idOf(nth)) } };
  },
};

const on = (database) => async (variant) => {
  const { db, works } = await VARIANTS[variant](URLS[database]);
  return { works, close: () => db.close() };
};

export const [mysql, postgres, sqlite] = ['mysql', 'postgres', 'sqlite'].map(on);

export function files() {
  return { works: { load: () => loadMappers({ mappers: [MAPPER_FOLDER] }) }, close() {} };
}
