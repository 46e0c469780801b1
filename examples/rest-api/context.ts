import { RequestContext } from 'tybatis';

/** What a token says. */
export interface User {
  readonly username: string;
  readonly tenantId: string;
}

export const context = new RequestContext<User, string>();
