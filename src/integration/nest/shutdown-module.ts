import type { DynamicModule } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { SqlSessionFactory } from '../../api/sql-session-factory.js';

/** The factories of one application. */
export class OpenFactories {
  readonly #factories: SqlSessionFactory[] = [];

  add(db: SqlSessionFactory): void {
    this.#factories.push(db);
  }

  /** Nest calls this hook last, once the server has answered the requests that were running. */
  async onApplicationShutdown(): Promise<void> {
    const closings = this.#factories.map((db) => db.close());
    // One failure must not let the application end while another factory is still closing.
    await Promise.allSettled(closings);
    await Promise.all(closings);
  }
}

class TybatisShutdownModule {}

/** Closes the factories after every other module. It holds nothing else, so no other provider's hooks move. */
export const SHUTDOWN_MODULE: DynamicModule = {
  module: TybatisShutdownModule,
  providers: [{ provide: OpenFactories, inject: [ModulesContainer], useFactory: shutDownLast }],
  exports: [OpenFactories],
};

/**
 * Nest shuts modules down by rising distance from the root. Global modules share the largest finite one, and then go
 * by import order. It sorts them after all providers are made, so a provider can still move its module to the end.
 */
function shutDownLast(modules: ModulesContainer): OpenFactories {
  for (const module of modules.values()) if (module.metatype === TybatisShutdownModule) module.distance = Infinity;
  return new OpenFactories();
}
