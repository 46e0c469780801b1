import type { Data } from '../../support/objects.js';
import type { PageReader } from '../http/page-from.js';

// These write the metadata that the decorators of @nestjs/swagger write, so that it need not be installed.

/** A JSON Schema, as OpenAPI 3.0 has it. */
export type Schema = Data;

export interface Operation {
  readonly summary?: string;
  readonly parameters?: readonly Data[];
  readonly responses?: Readonly<Record<number, { readonly description: string; readonly schema?: Schema }>>;
  readonly extensions?: Data;
}

export function describeOperation(handler: object, { summary, parameters, responses, extensions }: Operation): void {
  const earlier = (key: string): unknown => Reflect.getMetadata(`swagger/${key}`, handler);
  const define = (key: string, value: unknown): void => Reflect.defineMetadata(`swagger/${key}`, value, handler);
  const merge = (key: string, more: object): void => define(key, { ...(earlier(key) as Data | undefined), ...more });
  if (summary) merge('apiOperation', { summary });
  if (responses) merge('apiResponse', responses);
  if (extensions) merge('apiExtension', extensions);
  if (parameters) define('apiParameters', [...((earlier('apiParameters') as Data[] | undefined) ?? []), ...parameters]);
}

export function pageParameters({ sortable, defaultSize, maxSize }: PageReader): Data[] {
  const parameter = (name: string, description: string, schema: Schema): Data => ({
    name,
    in: 'query',
    required: false,
    description,
    schema,
  });
  const sort = `Fields, separated by commas, with - in front for descending order: ${sortable.join(', ')}`;
  return [
    parameter('page', 'From 1', { type: 'integer', minimum: 1, default: 1 }),
    parameter('size', `Cut down to ${maxSize}`, { type: 'integer', minimum: 1, default: defaultSize }),
    ...(sortable.length > 0 ? [parameter('sort', sort, { type: 'string' })] : []),
  ];
}

export function objectSchema(properties: Record<string, Schema>, required = Object.keys(properties)): Schema {
  // OpenAPI 3.0 allows no empty list here.
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

export function pageSchema(record: Schema): Schema {
  const counts = ['total', 'size', 'current', 'pages'].map((name) => [name, { type: 'integer' }] as const);
  return objectSchema({ records: { type: 'array', items: record }, ...Object.fromEntries(counts) });
}
