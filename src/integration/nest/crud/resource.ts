import { EntityModel } from '../../../entity/model/entity-model.js';
import { isBareName } from '../../../sql/names.js';
import { invalidConfig, TybatisError } from '../../../support/errors/tybatis-error.js';
import { type Class, type Data, isPlainObject } from '../../../support/objects.js';
import { checkFieldNames } from '../../http/entity-fields.js';
import { invalidRequest } from '../../http/request-error.js';
import { objectSchema, type Schema } from '../open-api.js';
import { type FieldRule, RequestField } from './field-rules.js';
import { type FieldType, KINDS } from './field-types.js';

interface Exposure {
  readonly writable: readonly string[];
  readonly hidden: readonly string[];
  readonly rules: Readonly<Record<string, FieldType | FieldRule | undefined>>;
}

/** What requests may say about an entity, and what responses hold. */
export class Resource {
  readonly entity: Class;
  readonly key: RequestField;
  readonly version: RequestField | undefined;
  readonly #fields: readonly RequestField[];
  readonly #hidden: readonly string[];
  readonly #creatable: readonly RequestField[];
  readonly #updatable: readonly RequestField[];

  constructor(owner: string, entity: Class, { writable, hidden, rules }: Exposure) {
    const refusal = (reason: string): TybatisError => invalidConfig(`${owner}: ${reason}`);
    checkFieldNames(owner, 'writable', entity, writable);
    checkFieldNames(owner, 'hidden', entity, hidden);
    checkFieldNames(owner, 'fields', entity, Object.keys(rules));
    const model = EntityModel.of(entity);
    const marked = model.fields.filter(({ id }) => id).map(({ property }) => property);
    const keyName = marked[0] ?? 'id';
    if (marked.length > 1 || !model.find(keyName)) throw refusal(`${entity.name} needs a key of one column.`);
    // An entity that was compiled without useDefineForClassFields does not show all its fields.
    const names = new Set([
      keyName,
      ...model.fields.map(({ property }) => property),
      ...writable,
      ...Object.keys(rules),
    ]);
    this.entity = entity;
    this.#fields = [...names].map(
      (name) => new RequestField(owner, model, model.require(name), name === keyName, rules[name]),
    );
    this.key = this.#fields[0]!;
    this.version = this.#fields.find((field) => field.model.isVersion);
    this.#hidden = hidden;
    const needed = [this.key, this.version].find((field) => field && hidden.includes(field.name));
    if (needed) throw refusal(`${entity.name}.${needed.name} cannot be hidden: an update needs it.`);
    this.#creatable = this.#fields.filter(({ name }) => writable.includes(name));
    this.#updatable = this.#creatable.filter((field) => field !== this.key);
    for (const field of this.#creatable) {
      const reason = whyNotWritable(field);
      if (reason) throw refusal(`${entity.name}.${field.name} cannot be writable: ${reason}.`);
    }
  }

  /** An id from a path, where all is text. */
  readId(text: unknown): unknown {
    const isNumber =
      ['integer', 'number'].includes(this.key.schema['type'] as string) &&
      typeof text === 'string' &&
      /^(?:0|-?[1-9]\d*)$/.test(text);
    return this.key.read(isNumber ? Number(text) : text);
  }

  readNew(body: unknown): Data {
    const data = readFields(checkedBody(body), this.#creatable);
    const missing = this.#creatable.find(({ name, isRequired }) => isRequired && !Object.hasOwn(data, name));
    if (missing) throw invalidRequest(`${missing.name} is required.`);
    return data;
  }

  /** The version is not written. It says which state of the row the client has seen. */
  readChanges(body: unknown): { changes: Data; version: unknown } {
    const given = { ...checkedBody(body) };
    const version = this.version && given[this.version.name];
    if (this.version) delete given[this.version.name];
    const changes = readFields(given, this.#updatable);
    if (Object.keys(changes).length === 0) throw invalidRequest('The body has no field to change.');
    return { changes, version };
  }

  /** A row from before the column was added has no version, and so no lock. */
  readVersion(given: unknown, row: Data): Data {
    const name = this.version?.name;
    if (name === undefined || row[name] === null || row[name] === undefined) return {};
    const kind = row[name] instanceof Date ? KINDS.timestamp : KINDS.bigint;
    const version = kind.read(given);
    if (version !== undefined && Number(version) >= 0) return { [name]: version };
    throw invalidRequest(`${name} must be given, as it was last read.`);
  }

  /** Each result is mapped afresh, so it can be changed. A copy would lose its masks. */
  shown(row: Data): Data {
    for (const name of this.#hidden) delete row[name];
    return row;
  }

  get schemas(): { row: Schema; created: Schema; changes: Schema } {
    const schemaOf = (fields: readonly RequestField[], required: readonly RequestField[]): Schema =>
      objectSchema(
        Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
        required.map(({ name }) => name),
      );
    const shown = this.#fields.filter(
      ({ name, model }) => model.options.select !== false && !this.#hidden.includes(name),
    );
    const required = this.#creatable.filter(({ isRequired }) => isRequired);
    const lock = this.version ? [this.version] : [];
    return {
      row: schemaOf(shown, [this.key]),
      created: { ...schemaOf(this.#creatable, required), additionalProperties: false },
      changes: { ...schemaOf([...this.#updatable, ...lock], lock), additionalProperties: false },
    };
  }
}

function whyNotWritable({ model, type }: RequestField): string | undefined {
  if (model.isVersion) return 'it is the version';
  if (model.logic) return 'it is the deleted flag';
  if (model.id?.type === 'AUTO') return 'the database generates it';
  return type === 'bytes' ? 'JSON has no bytes' : undefined;
}

function checkedBody(body: unknown): Data {
  if (isPlainObject(body)) return body;
  throw invalidRequest('The body must be a JSON object.');
}

function readFields(body: Data, fields: readonly RequestField[]): Data {
  const entries = Object.entries(body).map(([name, value]) => {
    const field = fields.find((one) => one.name === name);
    if (field) return [name, field.read(value)] as const;
    // A field that is not writable gets the same answer as one that does not exist.
    const which = isBareName(name) && name.length <= 64 ? name : 'A field of the body';
    throw invalidRequest(`${which} cannot be set. These can: ${fields.map((one) => one.name).join(', ') || 'none'}.`);
  });
  return Object.fromEntries(entries);
}
