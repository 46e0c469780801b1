import { enumByValue, enumMembers, type EnumObject } from '../../mapping/type-handler/enum-handlers.js';
import type { TypeHandler } from '../../sql/value-type.js';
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

/** Gives the members of an enum captions. */
export function captionedEnum<Constants extends EnumObject>(
  constants: Constants,
  captions: { readonly [Name in keyof Constants & string]: string },
): CaptionedEnum<Constants[keyof Constants & string]> {
  type Value = Constants[keyof Constants & string];
  const options = enumMembers(constants).map(([name, value]) => {
    const caption: unknown = captions[name];
    if (typeof caption !== 'string') throw invalidConfig(`captionedEnum: the member ${name} has no caption.`);
    return Object.freeze({ name, value: value as Value, caption });
  });
  return {
    ...enumByValue<Value>(constants),
    options: Object.freeze(options),
    captionOf: (value) => options.find((option) => option.value === value)?.caption,
  };
}
