import { Query } from '../../dialect/driver/query.js';
import type { ValueWriter } from '../../mapping/type-handler/value-writer.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Aliases } from '../../statement/template/template.js';
import type { Awaitable } from '../../support/awaitable.js';
import { cacheKey } from '../cache/cache-key.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { Call } from './call.js';
import type { PluginChain } from '../plugin/plugin-chain.js';
import { readFor, rewriteFor } from './session-reading.js';

/** The first stage: renders a statement's template, lets plugins rewrite the SQL, and binds its values. */
export class PrepareStage {
  readonly #plugins: PluginChain;
  readonly #values: ValueWriter;

  constructor(plugins: PluginChain, values: ValueWriter) {
    this.#plugins = plugins;
    this.#values = values;
  }

  /** All three steps, or the last two for a call that is rendered already. Waits only if a plugin does. */
  query(call: Call, rendered: BoundSql = this.render(call)): Awaitable<Query> {
    const sql = rewriteFor(call, rendered, this.#plugins);
    return sql instanceof Promise ? sql.then((late) => this.bind(late)) : this.bind(sql);
  }

  render(call: Call): BoundSql {
    const parameter = this.#plugins.parameterOf(call);
    const aliases = parameter === call.parameter ? call.aliases : aliasesFor(parameter, call);
    return readFor(call, call.statement.render(parameter, aliases, this.#plugins.substituteFor(call)), parameter);
  }

  /** @internal */
  bind({ source, given }: Pick<BoundSql, 'source' | 'given'>): Query {
    return new Query(source, this.#values.write(given), given);
  }

  /**
   * Binds SQL that is built around `own`, whose values are not converted again: the caller may have changed them.
   * @internal
   */
  bindAround(call: Call, own: Query, { marked, values: given }: RawSql): Query {
    const converted = new Map(own.given.map((value, at) => [value, own.values[at]!]));
    const values = given.map((value) =>
      converted.has(value) ? converted.get(value)! : this.#values.write([value])[0]!,
    );
    return new Query(call.source.texts.under(own.text.syntax).of(marked), values, given);
  }

  /** Equal for those of a call's nested selects that will give the same query. */
  keyOf(call: Call, rendered: BoundSql): string {
    return cacheKey(call.statement.id + this.#plugins.lineageKey(call), this.bind(rendered));
  }
}

/** A name such as `et`, which stands for the parameter, follows it when a plugin replaces it. */
function aliasesFor(replacement: unknown, { parameter, aliases = {} }: Call): Aliases {
  return Object.fromEntries(
    Object.entries(aliases).map(([name, value]) => [name, value === parameter ? replacement : value]),
  );
}
