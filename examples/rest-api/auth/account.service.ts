import { ServiceImpl } from 'tybatis';
import { Service, Transactional } from 'tybatis/nest';
import { context, type User } from '../context.js';
import { AccountMapper, Tenant, TenantMapper } from './account.js';
import { isPassword } from './passwords.js';

@Service(AccountMapper)
export class AccountService extends ServiceImpl<AccountMapper> {
  constructor(
    accounts: AccountMapper,
    private readonly tenants: TenantMapper,
  ) {
    super(accounts);
  }

  /** If the username is taken, the new tenant is rolled back too. */
  @Transactional()
  async register(company: string, username: string, passwordHash: string): Promise<User> {
    const tenant = Object.assign(new Tenant(), { name: company });
    await this.tenants.insert(tenant);
    await context.run({ tenant: tenant.id }, () => this.save({ username, passwordHash }));
    return { username, tenantId: tenant.id };
  }

  async logIn(username: string, password: string): Promise<User | undefined> {
    const account = await this.baseMapper.forLogin({ username });
    const isRight = await isPassword(password, account?.passwordHash);
    return account && isRight ? { username, tenantId: account.tenantId } : undefined;
  }
}
