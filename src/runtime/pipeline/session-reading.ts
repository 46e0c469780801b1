import { readsAlike } from '../../sql/session-syntax.js';
import type { Rendering } from '../../statement/template/template.js';
import type { Awaitable } from '../../support/awaitable.js';
import { BoundSql } from '../plugin/bound-sql.js';
import type { PluginChain } from '../plugin/plugin-chain.js';
import type { Call } from './call.js';
import { refuseUnfiltered } from './unfiltered.js';

/** Reads rendered SQL as the call's connection is expected to. */
export function readFor(call: Call, { marked, values, pasteFor }: Rendering, parameter: unknown): BoundSql {
  const { texts } = call;
  const { dialect } = call.source;
  call.pasteFor = pasteFor;
  const pasted = pasteFor && texts.syntax !== dialect.syntax ? pasteFor(texts.syntax) : marked;
  const sql = new BoundSql(texts.of(pasted), values, texts, dialect);
  // Before the rewrites, since a row filter adds a WHERE.
  refuseUnfiltered(sql, parameter, dialect.capabilities);
  return sql;
}

/** Lets plugins rewrite the SQL. If its meaning depends on settings that are not known yet, a connection is made first. */
export function rewriteFor(call: Call, rendered: BoundSql, plugins: PluginChain): Awaitable<BoundSql> {
  if (call.syntax) return plugins.rewrite(current(call, rendered), call);
  const fixed = rendered.fixed();
  // No call overtakes one that waits.
  if (call.source.pool.isLearningSyntax || dependsOnSession(call, rendered))
    return learnSyntax(call).then(() => plugins.rewrite(current(call, fixed), call));
  // What a plugin has added may depend on them too.
  const checked = (sql: BoundSql): Awaitable<BoundSql> => {
    if (!dependsOnSession(call, sql)) return sql;
    const kept = sql.fixed();
    return learnSyntax(call).then(() =>
      readsAlike(sql.source, call.texts.syntax) ? kept : plugins.rewrite(current(call, fixed), call),
    );
  };
  const sql = plugins.rewrite(rendered, call);
  return sql instanceof Promise ? sql.then(checked) : checked(sql);
}

function current(call: Call, sql: BoundSql): BoundSql {
  if (sql.source.syntax === call.texts.syntax) return sql;
  const { pasteFor } = call;
  const marked = pasteFor?.(call.source.dialect.syntax) ?? sql.source.marked;
  return readFor(call, { marked, values: [...sql.given], pasteFor }, call.parameter);
}

function dependsOnSession({ source }: Call, sql: BoundSql): boolean {
  return !readsAlike(sql.source, source.dialect.oppositeSyntax!);
}

/** If a replica cannot be reached, the read goes on to the primary. */
async function learnSyntax(call: Call): Promise<void> {
  const { replica, signal, source } = call.unit;
  if (replica) await replica.pooled.source.pool.learnSyntax(signal).catch(() => undefined);
  if (!call.syntax) await source.pool.learnSyntax(signal);
}
