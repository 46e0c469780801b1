import { AsyncLocalStorage } from 'node:async_hooks';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Exemptions, Plugin } from './plugin.js';

interface BlockKind {
  readonly name: string;
  readonly plugin: string | undefined;
}

/** The state of each `BlockAnnotation` around the running code. */
export const annotatedBlocks = new AsyncLocalStorage<ReadonlyMap<BlockKind, unknown>>();

/** A filter must not go missing because its plugin was left out. */
export function requireBlockPlugins(
  kinds: Iterable<BlockKind>,
  plugins: readonly Plugin[],
  ignored: Exemptions | undefined,
): void {
  for (const { name, plugin } of kinds) {
    if (plugin === undefined || ignored?.[plugin as keyof Exemptions] === true) continue;
    if (!plugins.some((one) => one.name === plugin))
      throw invalidConfig(`The statement runs under @${name}, which needs ${plugin}(…) among the plugins.`);
  }
}
