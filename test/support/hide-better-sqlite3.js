// For `node --import`: tybatis then finds no better-sqlite3, and so opens a sqlite: URL with node:sqlite.
import { registerHooks } from 'node:module';

registerHooks({
  resolve: (specifier, context, next) =>
    next(
      specifier === 'better-sqlite3' && context.parentURL?.includes('better-sqlite3-driver')
        ? 'no-better-sqlite3'
        : specifier,
      context,
    ),
});
