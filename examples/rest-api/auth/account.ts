import { BaseMapper, InterceptorIgnore, Select, selectOne } from 'tybatis';

export class Tenant {
  id!: string;
  name!: string;
}

export class TenantMapper extends BaseMapper(Tenant) {}

export class Account {
  id!: string;
  tenantId!: string;
  username!: string;
  passwordHash!: string;
}

export class AccountMapper extends BaseMapper(Account) {
  /** The one statement that sees all tenants: before a login, the tenant is not known. */
  @InterceptorIgnore({ tenantLine: true })
  @Select('select * from account where username = #{username}')
  forLogin = selectOne<Account, { username: string }>();
}
