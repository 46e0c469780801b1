import { Module } from '@nestjs/common';
import { tenantLine } from 'tybatis';
import { TybatisModule, TybatisWebModule } from 'tybatis/nest';
import { AuthModule } from './auth/auth.module.js';
import { context, type User } from './context.js';
import { Customer } from './customers/customer.js';
import { CustomersModule } from './customers/customers.module.js';

/** From the folder that npm runs scripts in. */
const HOME = 'examples/rest-api';

@Module({
  imports: [
    TybatisModule.forRoot({
      url: process.env['DATABASE_URL'] ?? 'sqlite::memory:',
      migrations: `${HOME}/migrations`,
      mappers: `${HOME}/mappers`,
      typeAliases: { Customer },
      bigint: 'string',
      plugins: [tenantLine({ tenantId: () => context.tenant, ignoreTables: ['tenant', 'region'] })],
      metaObjectHandler: {
        insertFill: () => ({ createdBy: context.user?.username, updatedAt: new Date() }),
        updateFill: () => ({ updatedAt: new Date() }),
      },
    }),
    TybatisWebModule.forRoot({
      envelope: true,
      context,
      identify: ({ user }: { user?: User }) => ({ user, tenant: user?.tenantId }),
    }),
    AuthModule,
    CustomersModule,
  ],
})
export class AppModule {}
