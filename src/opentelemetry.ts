import { type Attributes, context, SpanKind, SpanStatusCode, trace, type TracerProvider } from '@opentelemetry/api';
import { querySummary } from './integration/opentelemetry/query-summary.js';
import type { Execution, Plugin } from './runtime/plugin/plugin.js';
import { checkedOptions, FLAG, OBJECT } from './support/errors/checked-options.js';
import { DatabaseError } from './support/errors/database-error.js';
import { isObject } from './support/objects.js';

export interface OpenTelemetryOptions {
  /** Default: the global one. */
  readonly tracerProvider?: TracerProvider;
  /** Adds each value as `db.query.parameter.N`, and leaves literals in the SQL. They may be secret. Default: false. */
  readonly showValues?: boolean;
}

const RULES = { tracerProvider: OBJECT, showValues: FLAG };

/** A plugin that gives each statement that is sent a client span, by OpenTelemetry's database conventions. */
export function openTelemetry(options: OpenTelemetryOptions = {}): Plugin {
  const { tracerProvider = trace, showValues = false } = checkedOptions('openTelemetry', options, RULES);
  return {
    name: 'openTelemetry',
    async execute(execution, proceed) {
      const attributes = attributesOf(execution, showValues);
      const span = tracerProvider
        .getTracer('tybatis')
        .startSpan(String(attributes['db.query.summary']), { kind: SpanKind.CLIENT, attributes });
      try {
        const { resultSets } = await context.with(trace.setSpan(context.active(), span), proceed);
        if (resultSets?.[0]) span.setAttribute('db.response.returned_rows', resultSets[0].rows.length);
      } catch (error) {
        // Not recordException: the message holds the SQL with its literals.
        const failure = failureOf(error);
        span.setAttributes(failure).setStatus({ code: SpanStatusCode.ERROR, message: failure['error.type'] });
        throw error;
      } finally {
        span.end();
      }
    },
  };
}

function attributesOf({ sql, statement, server, dataSource }: Execution, showValues: boolean): Attributes {
  const { summary, sanitized } = sql.source.derive(querySummary);
  const values = showValues ? sql.values.map((value, at) => [`db.query.parameter.${at}`, shown(value)]) : [];
  return {
    'db.system.name': sql.dialect,
    'db.namespace': server.database,
    'db.query.summary': summary || sql.dialect,
    'db.query.text': showValues ? sql.text : sanitized,
    'server.address': server.host,
    'server.port': server.port,
    'tybatis.statement.id': statement.id,
    'tybatis.data_source': dataSource,
    ...(Object.fromEntries(values) as Attributes),
  };
}

function shown(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (ArrayBuffer.isView(value)) return `${value.byteLength} bytes`;
  if (!isObject(value)) return String(value);
  return JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}

function failureOf(error: unknown): Attributes & { 'error.type': string } {
  const { code, name } = error as { code?: string; name?: string };
  const { vendorCode, sqlState }: Partial<DatabaseError> = error instanceof DatabaseError ? error : {};
  return {
    'error.type': code ?? name ?? '_OTHER',
    ...(vendorCode !== undefined && { 'db.response.status_code': vendorCode }),
    ...(sqlState !== undefined && { 'tybatis.sql_state': sqlState }),
  };
}
