import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * The plugins to leave out. `false` brings back one that an outer block or the mapper's class leaves out.
 * A plugin of your own adds its name here, by declaration merging.
 */
export interface Exemptions {
  readonly tenantLine?: boolean;
  readonly dataScope?: boolean;
  readonly dynamicTableName?: boolean;
  readonly blockAttack?: boolean;
}

/**
 * What the `ignoring` blocks around the running code say.
 * @internal
 */
export const ignoringBlocks = new AsyncLocalStorage<Exemptions>();
