import { enumMembers, type EnumObject, handlerOf } from '../../mapping/type-handler/enum-handlers.js';
import type { TypeHandler } from '../../sql/value-type.js';
import { EnumMember, EnumType } from '../../statement/expression/enum-type.js';
import { checkedOptions, type Rule } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';

/** One member of an enum, for a drop-down. */
export interface EnumOption<Value> {
  readonly name: string;
  readonly value: Value;
  readonly caption: string;
}

/** An enum with a caption for each member. As a type handler it stores members by value, and refuses other values. */
export interface CaptionedEnum<Value> extends TypeHandler<Value> {
  /** The members in order, ready for a drop-down. */
  readonly options: readonly EnumOption<Value>[];
  /** Undefined for a value that is no member. */
  captionOf(value: Value): string | undefined;
}

/** What `captionedEnum` gives. */
export interface ParsingEnum<Value> extends CaptionedEnum<Value> {
  /** The member for a name, a value, a value's text or a form in JSON: `statuses.parse(query.status)`. Refuses all else. */
  parse(given: unknown): Value;
}

/** What `captionedEnum` takes. */
export interface CaptionedEnumOptions<Value> {
  /**
   * How a field of this enum appears in its entity's JSON. `'object'` is `{ name, value, caption }`, and a function
   * gives any other form. Default: the value.
   */
  readonly json?: keyof typeof JSON_FORMS | ((member: EnumOption<Value>) => unknown);
}

const JSON_FORMS = {
  name: (option: EnumOption<unknown>): unknown => option.name,
  value: (option: EnumOption<unknown>): unknown => option.value,
  caption: (option: EnumOption<unknown>): unknown => option.caption,
  object: (option: EnumOption<unknown>): unknown => option,
};

const JSON_RULE: Rule = [
  `one of ${Object.keys(JSON_FORMS).join(', ')}, or a function`,
  (value) => typeof value === 'function' || (typeof value === 'string' && Object.hasOwn(JSON_FORMS, value)),
];

/**
 * Gives the members of an enum captions, and a form in JSON:
 * `captionedEnum(Status, { OPEN: 'Open', CLOSED: 'Closed' }, { json: 'name' })`.
 */
export function captionedEnum<Constants extends EnumObject>(
  constants: Constants,
  captions: { readonly [Name in keyof Constants & string]: string },
  settings: CaptionedEnumOptions<Constants[keyof Constants & string]> = {},
): ParsingEnum<Constants[keyof Constants & string]> {
  type Value = Constants[keyof Constants & string];
  const { json } = checkedOptions('captionedEnum', settings, { json: JSON_RULE });
  const options = enumMembers(constants).map(([name, value]) => {
    const caption: unknown = captions[name];
    if (typeof caption !== 'string') throw invalidConfig(`captionedEnum: the member ${name} has no caption.`);
    return Object.freeze({ name, value: value as Value, caption });
  });
  const members = options.map(({ name, value }, at) => new EnumMember(name, value, at, value));
  const show = typeof json === 'string' ? JSON_FORMS[json] : json;
  const type = new EnumType(members, show && new Map(members.map((member, at) => [member, show(options[at]!)])));
  // What a client sends back must mean the member that it was shown.
  for (const [{ name, value }, shown] of type.json ?? [])
    if (shown === undefined || shown === null || type.find(shown)?.value !== value)
      throw invalidConfig(`captionedEnum: the JSON of the member ${name} does not tell it from the others.`);
  return {
    ...handlerOf<Value>(type),
    options: Object.freeze(options),
    captionOf: (value) => options.find((option) => option.value === value)?.caption,
    parse(given) {
      const member = type.find(given) ?? members.find(({ value }) => String(value) === given);
      if (member) return member.value as Value;
      throw type.refusal();
    },
  };
}
