import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { TybatisModule } from 'tybatis/nest';
import { AccountMapper, TenantMapper } from './account.js';
import { AccountService } from './account.service.js';
import { AuthController } from './auth.controller.js';
import { AuthGuard } from './auth.guard.js';
import { Tokens } from './tokens.js';

@Module({
  imports: [TybatisModule.forFeature([AccountMapper, TenantMapper])],
  controllers: [AuthController],
  providers: [AccountService, Tokens, { provide: APP_GUARD, useClass: AuthGuard }],
})
export class AuthModule {}
