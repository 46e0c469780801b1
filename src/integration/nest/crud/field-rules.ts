import type { EntityModel, FieldModel } from '../../../entity/model/entity-model.js';
import { enumTypeOf } from '../../../mapping/type-handler/enum-handlers.js';
import { builtInHandler, builtInKind } from '../../../mapping/type-handler/java-types.js';
import { codePointCount } from '../../../support/code-points.js';
import { checkedOptions, FLAG, oneOf, POSITIVE, type Rule, TEXT } from '../../../support/errors/checked-options.js';
import { invalidRequest } from '../../http/request-error.js';
import type { Schema } from '../open-api.js';
import { enumKind, type FieldType, KINDS, SCALAR, type ValueKind } from './field-types.js';

/** What a request may put in a field, and how OpenAPI describes it. */
export interface FieldRule {
  /** Default: what the entity's decorators or initial value tell, or else any string, number or boolean. */
  readonly type?: FieldType;
  /** Whether a new row needs it. Default: false. */
  readonly required?: boolean;
  /** Default: true, unless it is required. */
  readonly nullable?: boolean;
  /** In characters. */
  readonly maxLength?: number;
  readonly description?: string;
}

const RULES: Record<keyof FieldRule, Rule> = {
  type: oneOf(...Object.keys(KINDS)),
  required: FLAG,
  nullable: FLAG,
  maxLength: POSITIVE,
  description: TEXT,
};

/** By the kinds of type-handler/java-types.ts, and by `typeof`. */
const TYPES: Readonly<Record<string, FieldType>> = {
  string: 'string',
  time: 'string',
  int: 'integer',
  long: 'bigint',
  bigint: 'bigint',
  number: 'number',
  double: 'number',
  decimal: 'decimal',
  boolean: 'boolean',
  timestamp: 'timestamp',
  day: 'date',
  bytes: 'bytes',
  json: 'json',
  map: 'json',
  list: 'json',
};

/** A field of an entity, as requests and responses hold it. */
export class RequestField {
  readonly name: string;
  readonly model: FieldModel;
  readonly type: FieldType | undefined;
  readonly isRequired: boolean;
  readonly #kind: ValueKind;
  readonly #rule: FieldRule;
  readonly #isNullable: boolean;

  constructor(
    owner: string,
    entity: EntityModel,
    model: FieldModel,
    isKey: boolean,
    given: FieldType | FieldRule = {},
  ) {
    const rule = checkedOptions(
      `${owner}: fields.${model.property}`,
      typeof given === 'string' ? { type: given } : given,
      RULES,
    );
    const members = enumTypeOf(model.valueType.typeHandler);
    this.name = model.property;
    this.model = model;
    const type = rule.type ?? typeOf(model, entity.initialValues[model.property]);
    this.type = isKey && type === 'number' ? 'integer' : type;
    this.isRequired = rule.required ?? false;
    this.#kind = members ? enumKind(members) : this.type ? KINDS[this.type] : SCALAR;
    this.#rule = rule;
    this.#isNullable = rule.nullable ?? !(this.isRequired || isKey || model.isVersion);
  }

  get schema(): Schema {
    const { maxLength, description } = this.#rule;
    const { schema } = this.#kind;
    return {
      ...schema,
      ...(this.#isNullable && { nullable: true }),
      ...(this.#isNullable && Array.isArray(schema['enum']) && { enum: [...(schema['enum'] as unknown[]), null] }),
      ...(maxLength && { maxLength }),
      ...(description && { description }),
    };
  }

  /** The value to store. */
  read(value: unknown): unknown {
    if (value === null && this.#isNullable) return null;
    const stored = value === null ? undefined : this.#kind.read(value);
    if (stored === undefined) throw invalidRequest(`${this.name} must be ${this.#kind.wanted}.`);
    const { maxLength = Infinity } = this.#rule;
    // Databases count code points.
    if (typeof stored === 'string' && stored.length > maxLength && codePointCount(stored) > maxLength)
      throw invalidRequest(`${this.name} must have at most ${maxLength} characters.`);
    return stored;
  }
}

function typeOf(
  { id, mask, hint: { javaType, jdbcType, typeHandler } }: FieldModel,
  initial: unknown,
): FieldType | undefined {
  if (id?.type === 'ASSIGN_UUID') return 'string';
  if (jdbcType === 'JSON' || jdbcType === 'ARRAY') return 'json';
  const stated = (typeof typeHandler === 'string' ? builtInHandler(typeHandler) : undefined) ?? builtInKind(javaType);
  const type =
    TYPES[stated ?? (mask ? 'string' : undefined) ?? (initial instanceof Date ? 'timestamp' : typeof initial)];
  return type ?? (id?.type === 'AUTO' ? 'bigint' : undefined);
}
