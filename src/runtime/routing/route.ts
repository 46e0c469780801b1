import { AsyncLocalStorage } from 'node:async_hooks';
import { FLAG, FUNCTION, type Rule } from '../../support/errors/checked-options.js';

/** What a routing strategy chooses from. */
export interface RoutingChoice {
  /** The group, or the primary whose replicas these are. */
  readonly group: string;
  /** In the order in which they were added. Of replicas, only the healthy ones. */
  readonly members: readonly string[];
  /** The shard key, if the call has one. */
  readonly key: unknown;
}

/** Gives one of the members, or undefined to leave the choice to the default. */
export type RoutingStrategy = (choice: RoutingChoice) => string | undefined;

export interface RouteOptions {
  /** False keeps reads on the primary, to see what was just written. */
  readonly replicas?: boolean;
  /** Replaces the factory's `routingStrategy` for this group. */
  readonly strategy?: RoutingStrategy;
}

export const ROUTE_RULES: Readonly<Record<keyof RouteOptions, Rule>> = { replicas: FLAG, strategy: FUNCTION };

/** Where the calls of one block of code go. */
export interface Route extends RouteOptions {
  /** A data source or a group. */
  readonly target: string;
  /** Gives a shard key, a list of them, or undefined to go where the surrounding block does. */
  readonly keyOf?: (() => unknown) | undefined;
  /** Whether a member must not be chosen without a key. */
  readonly needsKey?: boolean;
  /** The only factory's sources that it holds for. A decorator's route holds for all. */
  readonly owner?: object;
  readonly outer?: Route | undefined;
}

const routes = new AsyncLocalStorage<Route | undefined>();

export function currentRoute(): Route | undefined {
  return routes.getStore();
}

export function following<Result>(route: Route, work: () => Result): Result {
  return routes.run({ outer: routes.getStore(), ...route }, work);
}

/** For work that is described inside a route, and run after its block has returned. */
export function keepingRoute(): <Result>(work: () => Result) => Result {
  const route = routes.getStore();
  return (work) => (route ? routes.run(route, work) : work());
}
