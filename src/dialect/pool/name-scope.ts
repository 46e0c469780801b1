import type { SqlText } from '../../sql/sql-text.js';
import { reachOf, verbOf } from '../../sql/statement-facts.js';

/** Whose table names a statement may give another meaning. */
type NameChange = 'connection' | 'everyone';

const SETS_PATH = /\b(?:search_path|set\s+(?:(?:local|session)\s+)?(?:schema|role|authorization))\b/i;
const TEMPORARY = /\b(?:create|drop)\s+(?:(?:or\s+replace|global|local)\s+)?temp(?:orary)?\b/i;

/** Counts for the whole process, since two data sources or two factories may be one database. */
let schemaChanges = 0;

/** Stands for the meaning that table names have. What is learnt about tables holds for as long as its key is in use. */
class Key {
  readonly since = schemaChanges;
}

const sharedKeys = new WeakMap<object, Key>();

/** Tells which connections of a pool see the same tables: all, until one has a search path, temporary tables or uncommitted DDL. */
export class NameScope {
  /** True from a statement that changes names until the end of its transaction, which may undo it. */
  isChanging = false;
  readonly #pool: object;
  readonly #isEmbedded: boolean;
  #own: Key | undefined;
  #staysApart = false;
  #changesSchema = false;

  /** The connections to an embedded database share their temporary tables. */
  constructor(pool: object, isEmbedded: boolean) {
    this.#pool = pool;
    this.#isEmbedded = isEmbedded;
  }

  get key(): object {
    if (this.#own) return this.#own.since === schemaChanges ? this.#own : (this.#own = new Key());
    let shared = sharedKeys.get(this.#pool);
    if (shared?.since !== schemaChanges) sharedKeys.set(this.#pool, (shared = new Key()));
    return shared;
  }

  beforeStatement(text: SqlText): void {
    const change = text.derive(nameChangeOf);
    if (!change) return;
    this.isChanging = true;
    this.#own = new Key();
    if (change === 'everyone' || this.#isEmbedded) this.#changesSchema = true;
    else this.#staysApart = true;
  }

  /** Call after each step while `isChanging`. */
  afterStep(isInTransaction: boolean): void {
    if (isInTransaction) return;
    if (this.#changesSchema) schemaChanges++;
    this.#own = this.#staysApart ? new Key() : undefined;
    this.isChanging = this.#changesSchema = false;
  }
}

function nameChangeOf(text: SqlText): NameChange | undefined {
  if (text.derive(reachOf) === 'schema')
    return text.derive(verbOf) === 'USE' || TEMPORARY.test(text.sql) ? 'connection' : 'everyone';
  const setsPath = text.derive(verbOf) === 'SET' ? SETS_PATH : /\bset_config\s*\(\s*(?:\?|'(?:search_path|role)')/i;
  return setsPath.test(text.sql) ? 'connection' : undefined;
}
