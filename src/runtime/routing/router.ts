import { invalidParameter, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import type { Ambient, TransactionScope } from '../transaction/transaction-scope.js';
import { limited, type UnitOfWork } from '../transaction/unit-of-work.js';
import type { DataSources, SourceEntry } from './data-sources.js';
import type { Replica } from './replica.js';
import { currentRoute, type Route, type RoutingStrategy } from './route.js';
import { shardIndex } from './shard-index.js';

/** Decides on which data source a call runs. */
export class Router {
  readonly sources: DataSources;
  readonly #strategy: RoutingStrategy | undefined;
  /** A block of code stays with the member that it got first. */
  readonly #chosen = new WeakMap<Route, string>();
  /** By the first member, so that a group that is gone leaves nothing behind. */
  readonly #turns = new WeakMap<object, number>();

  constructor(sources: DataSources, strategy: RoutingStrategy | undefined) {
    this.sources = sources;
    this.#strategy = strategy;
  }

  /** Never throws: a call that has nowhere to go gets a unit that refuses it. `name` overrides the route. */
  unitFor({ scope, limits }: Ambient, name?: string): UnitOfWork {
    try {
      const route = this.#own(currentRoute());
      const source = name !== undefined ? this.#named(name, scope) : route ? this.#resolve(route, scope) : undefined;
      const { primary, replica, replicas, pooled } = source ?? this.sources.default;
      if (scope) return limited(scope.on(primary?.pooled ?? pooled), limits);
      if (!primary && replicas.length === 0) return limited(pooled, limits);
      const reader = this.#allowsReplicas(route) ? (replica ?? this.#replicaOf(pooled.name, replicas)) : undefined;
      return limited(primary?.pooled ?? pooled, { replica: reader, ...limits });
    } catch (error) {
      return this.refusing(located(error, 'UNKNOWN_DATA_SOURCE', {}));
    }
  }

  refusing(refusal: TybatisError): UnitOfWork {
    return limited(this.sources.default.pooled, { refusal });
  }

  #own(route: Route | undefined): Route | undefined {
    return route?.owner && route.owner !== this ? this.#own(route.outer) : route;
  }

  #allowsReplicas(route: Route | undefined): boolean {
    return !route || (route.replicas ?? this.#allowsReplicas(this.#own(route.outer)));
  }

  #named(name: string, scope: TransactionScope | undefined): SourceEntry {
    const leaving = scope && this.sources.leaving(name).find((pooled) => scope.uses(pooled));
    const source = leaving ? { pooled: leaving, replicas: [] } : this.sources.find(name);
    if (!source) throw this.sources.unknown(name);
    return source;
  }

  #resolve(route: Route, scope: TransactionScope | undefined): SourceEntry {
    const name = this.sources.find(route.target)
      ? route.target
      : getOrCreate(this.#chosen, route, () => this.#memberFor(route, scope));
    return this.#named(name, scope);
  }

  #memberFor(route: Route, scope: TransactionScope | undefined): string {
    const { target: group, strategy = this.#strategy } = route;
    const sources = this.sources.membersOf(group);
    if (sources.length === 0) {
      const fallback = route.needsKey ? undefined : this.sources.fallbackFor(group);
      return (fallback ?? this.#named(group, scope)).pooled.name;
    }
    const members = sources.map(({ pooled }) => pooled.name);
    const key = route.keyOf?.();
    if (key !== undefined && key !== null) return memberByKeys(strategy, group, members, [key].flat());
    for (let outer = this.#own(route.outer); outer; outer = this.#own(outer.outer)) {
      const decides = members.includes(outer.target) || (outer.target === group && (!route.needsKey || outer.needsKey));
      if (decides) return this.#resolve(outer, scope).pooled.name;
    }
    if (route.needsKey) throw missingKey(group);
    const used = sources.find(({ pooled }) => scope?.uses(pooled));
    const healthy = sources.filter(({ replica }) => replica?.isHealthy ?? true);
    const candidates = healthy.length > 0 ? healthy : sources;
    return (used ?? this.#next(strategy, group, candidates)).pooled.name;
  }

  #replicaOf(primary: string, replicas: readonly Replica[]): Replica | undefined {
    const healthy = replicas.filter(({ isHealthy }) => isHealthy);
    return healthy.length === 0 ? undefined : this.#next(this.#strategy, primary, healthy);
  }

  /** By the strategy, or else in turn. */
  #next<Member extends SourceEntry | Replica>(
    strategy: RoutingStrategy | undefined,
    group: string,
    candidates: readonly Member[],
  ): Member {
    const members = candidates.map(({ pooled }) => pooled.name);
    const chosen = ask(strategy, group, members, undefined);
    if (chosen !== undefined) return candidates[members.indexOf(chosen)]!;
    const turn = (this.#turns.get(candidates[0]!) ?? 0) % candidates.length;
    this.#turns.set(candidates[0]!, turn + 1);
    return candidates[turn]!;
  }
}

function memberByKeys(
  strategy: RoutingStrategy | undefined,
  group: string,
  members: readonly string[],
  keys: readonly unknown[],
): string {
  const chosen = keys.map((key) => {
    if (key === undefined || key === null) throw missingKey(group);
    return ask(strategy, group, members, key) ?? members[shardIndex(key, members.length)]!;
  });
  const other = chosen.find((name) => name !== chosen[0]);
  if (chosen.length === 0) throw missingKey(group);
  if (other === undefined) return chosen[0]!;
  const reason = `The keys of one call lead to both ${chosen[0]} and ${other}. Make a call for each shard.`;
  throw invalidParameter(reason);
}

function ask(
  strategy: RoutingStrategy | undefined,
  group: string,
  members: readonly string[],
  key: unknown,
): string | undefined {
  const chosen = strategy?.({ group, members: [...members], key });
  if (chosen === undefined || members.includes(chosen)) return chosen;
  throw new TybatisError('UNKNOWN_DATA_SOURCE', `The routing strategy gave a name that is not a member of ${group}.`);
}

function missingKey(group: string): TybatisError {
  const advice = `Pass the key that @Sharding reads from the arguments, or call inside db.withDataSource('${group}', work, { key }).`;
  return new TybatisError('UNKNOWN_DATA_SOURCE', `The call has no shard key for the group ${group}. ${advice}`);
}
