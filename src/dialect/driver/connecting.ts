import type { DatabaseErrorCode, TybatisError } from '../../support/errors/tybatis-error.js';
import type { ServerAddress } from '../../support/server-address.js';
import type { TimeZone } from '../../support/time-zone.js';
import type { Connector } from '../pool/connector.js';
import type { Query } from './query.js';

/** One client library. It loads that library only in `Endpoint.open`. */
export interface Driver {
  /** For messages, such as `postgres://…`. */
  readonly urlForms?: readonly string[];
  /** For messages, such as `a pg Pool`. */
  readonly poolForm?: string;
  /**
   * Undefined for the URL of another driver. No error may repeat the URL, which may hold a password. `tlsUrl` is that of
   * a `JdbcTranslation`.
   */
  fromUrl?(url: string, tlsUrl?: string): Endpoint | undefined;
  /** Undefined for an object of another library. */
  fromPool?(pool: object): Endpoint | undefined;
}

/** A database that a driver can open. */
export interface Endpoint {
  readonly server: ServerAddress;
  /** A zone that the URL gives to the library. The factory's wins, with a warning if they differ. */
  readonly timeZone?: string | undefined;
  /** False where `open` would create the database. */
  exists?(): boolean;
  /** Rejects with MISSING_DRIVER if the library is not there. */
  open(settings: DriverSettings): Promise<Connector>;
}

export interface DriverSettings {
  /** True if the URL was translated from a JDBC URL, so that the Java driver's defaults hold. */
  readonly wasJdbc?: boolean | undefined;
  readonly poolSize: number;
  /** In milliseconds. Undefined if the user has set none. */
  readonly acquireTimeout: number | undefined;
  /** The zone that sessions of the driver's own should have. */
  readonly timeZone: TimeZone;
  /** Whether a server that can keep repeated statements prepared should. Default: true. */
  readonly prepareStatements?: boolean | undefined;
  /** True for a tool that only looks: opening must then neither create the database nor change it. */
  readonly isInspecting?: boolean;
  readonly wrapError: ErrorWrapper;
}

/** Makes a DatabaseError of a library's error, with the query's values hidden. `code` overrides the dialect's diagnosis. */
export type ErrorWrapper = (cause: unknown, query?: Query, code?: DatabaseErrorCode) => TybatisError;

export interface Diagnosis {
  readonly code: DatabaseErrorCode;
  /** The database's own code, for traces. */
  readonly vendorCode?: string | undefined;
  /** Whether a value was too long, out of range or of the wrong form for its column. */
  readonly isUnfitValue?: boolean;
  readonly sqlState?: string | undefined;
  /** The name of the constraint or unique index that refused a row, with no table and no quotes. */
  readonly constraint?: string | undefined;
  /**
   * The error's texts, by their fields, with `(hidden)` where they quote data. Without this, `detail` and `where` are
   * hidden whole, and so is what the message quotes, unless that stands in `sql`.
   */
  readonly textsWithoutData?: (sql: string) => Readonly<Record<string, string | undefined>>;
}

export interface JdbcSource {
  /** Starts with `jdbc:`. */
  readonly url: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
}

/** The factory's options that a JDBC URL stands for. */
export interface JdbcTranslation {
  readonly url: string;
  /** Where TLS is preferred but not required: the URL to use in place of `url` if the server offers TLS. */
  readonly tlsUrl?: string;
  readonly timeZone?: string;
  readonly tinyInt1isBit?: boolean;
  /** For the factory's logger. They quote no value. */
  readonly warnings?: readonly string[];
}
