import type { Dialect } from '../../dialect/dialect.js';
import type { MigrationOptions } from '../migrate/migration-options.js';

/** One more database, of the factory's dialect. */
export interface DataSourceOptions {
  readonly url?: string;
  /** The login for a JDBC URL. It wins over one in the URL. */
  readonly username?: string;
  readonly password?: string;
  /** In place of `url`. It stays yours to close. */
  readonly pool?: object;
  /** For another driver than the factory's `dialect` has. Its name must be the same. */
  readonly dialect?: Dialect;
  /** Default: the factory's. */
  readonly poolSize?: number;
  /** Makes it a member of this group, which `@DS` and `@Sharding` can name. */
  readonly group?: string;
  /** Makes it a read replica of this data source. */
  readonly replicaOf?: string;
  /** Scripts to run when it is added. */
  readonly migrations?: MigrationOptions;
}

/** A data source, as it is now. */
export interface DataSourceStatus {
  readonly name: string;
  readonly group: string | undefined;
  readonly replicaOf: string | undefined;
  /** False for a replica that has been taken out. */
  readonly isHealthy: boolean;
}
