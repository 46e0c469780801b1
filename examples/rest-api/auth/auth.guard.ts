import { type CanActivate, type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { User } from '../context.js';
import { Tokens } from './tokens.js';

/** Opens a controller to requests with no token. */
export const Public = Reflector.createDecorator<true>({ transform: () => true });

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(
    private readonly tokens: Tokens,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(execution: ExecutionContext): Promise<boolean> {
    if (this.reflector.get(Public, execution.getClass())) return true;
    const request = execution.switchToHttp().getRequest<{ headers: { authorization?: string }; user?: User }>();
    const token = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const user = token && (await this.tokens.verify(token));
    if (!user) throw new UnauthorizedException('A valid token is needed.');
    request.user = user;
    return true;
  }
}
