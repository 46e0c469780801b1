import { isDate } from 'node:util/types';
import type { TypeRegistry } from '../../../mapping/type-handler/type-registry.js';
import type { ValueWriter } from '../../../mapping/type-handler/value-writer.js';
import { bytesOfValue } from '../../../sql/statement-size.js';
import { readTagged, taggedJson, taggedText } from '../../../sql/tagged-text.js';
import { bareValue, type ParameterSpec, TypedValue } from '../../../sql/typed-value.js';
import { invalidConfig, invalidParameter, located, TybatisError } from '../../../support/errors/tybatis-error.js';
import { ownIfUnchanged } from '../../../support/fixed-value.js';
import { isObject, isPlainObject, kindOf } from '../../../support/objects.js';
import { withoutMasksNow } from '../../../support/unmasked.js';
import type { FieldHandling } from '../../model/field-handling.js';

const AS_JSON: ParameterSpec = { property: 'value', jdbcType: 'JSON' };

/** Takes the values of handled fields through their filters, type handler and codec. */
export class FieldValues {
  readonly #types: TypeRegistry;
  readonly #writer: ValueWriter;

  constructor(types: TypeRegistry, writer: ValueWriter) {
    this.#types = types;
    this.#writer = writer;
  }

  /** What to bind in place of a value that is stored. It is `given` itself if nothing changes. */
  stored(field: FieldHandling, given: unknown): unknown {
    const spec = given instanceof TypedValue ? given.spec : undefined;
    if (spec?.mode === 'OUT') return given;
    let value = bareValue(given);
    for (const filter of field.filters) if (value !== null && value !== undefined) value = filter(value);
    if (value instanceof Promise) throw misuse(field, 'its filter cannot be async');
    if (!field.codec) {
      if (value === bareValue(given)) return given;
      return spec ? new TypedValue(value, spec) : value;
    }
    if (spec?.mode === 'INOUT') throw misuse(field, 'it is encrypted, so it cannot be an INOUT parameter');
    const text = this.#textOf(field, value, spec);
    return text === null ? null : checked(field, field.codec.encode(text));
  }

  /** The bytes of a value as it is sent. Most values show that without being converted. */
  storedBytes(field: FieldHandling | undefined, given: unknown): number {
    if (!field && (!isObject(given) || Buffer.isBuffer(given) || isDate(given))) return bytesOfValue(given);
    try {
      return bytesOfValue(this.#write(field ? this.stored(field, given) : given));
    } catch {
      // If the value is written at all, its statement reports the fault, and where it lies.
      return 0;
    }
  }

  /** What to bind in place of a value that the column is compared with. */
  forms(field: FieldHandling, given: unknown): readonly (string | Buffer | null)[] {
    const text = this.#textOf(field, bareValue(given), given instanceof TypedValue ? given.spec : undefined);
    if (text === null) return [null];
    const forms = field.codec!.forms!(text);
    if (!Array.isArray(forms) || forms.length === 0) throw misuse(field, 'its codec must give a list of forms');
    return forms.map((form) => checked(field, form));
  }

  /** A placeholder's jdbcType describes the column, so only its handler counts. A value then has one text. */
  #textOf(field: FieldHandling, value: unknown, stated: ParameterSpec | undefined): string | null {
    if (value === null || value === undefined) return null;
    const ownCounts = stated?.typeHandler === undefined && (field.spec.typeHandler ?? field.spec.javaType);
    const spec = !ownCounts && (stated?.typeHandler ?? stated?.javaType) ? stated! : field.spec;
    try {
      const text = withoutMasksNow(() => this.#convert(value, spec));
      if (text !== null && field.codec!.isShared) checkShared(text, field.spec);
      return text;
    } catch (error) {
      throw located(error, 'INVALID_PARAMETER', {}, field.name);
    }
  }

  #convert(given: unknown, spec: ParameterSpec): string | null {
    const conversion = this.#types.conversionFor(spec);
    const byClass = isObject(given) ? this.#types.handlerOfInstance(given, spec.jdbcType) : undefined;
    const handler = typeof conversion === 'object' ? conversion : byClass;
    const value = handler ? handler.toDatabase(ownIfUnchanged(given)) : given;
    const isJson = !handler && (conversion === 'json' || spec.jdbcType === 'JSON');
    if (isJson || isPlainObject(value) || Array.isArray(value) || value instanceof Map || value instanceof Set)
      return taggedJson(this.#write(new TypedValue(value, AS_JSON)) as string);
    const written = this.#write(handler ? value : new TypedValue(value, spec));
    if (written === null) return null;
    if (typeof written === 'number' && !Number.isFinite(written))
      throw invalidParameter(`${written} cannot be stored.`);
    // An instant is kept as one, so that it does not depend on the factory's time zone.
    const isPart =
      conversion === 'day' || conversion === 'time' || spec.jdbcType === 'DATE' || spec.jdbcType === 'TIME';
    return taggedText(isDate(value) && (handler || !isPart) ? value : (written as string));
  }

  #write(value: unknown): unknown {
    return this.#writer.write([value])[0];
  }
}

/** With no type mark a value is read as text, so only the field's own type can make it what it was. */
function checkShared(text: string, { javaType, typeHandler }: ParameterSpec): void {
  const { kind, value } = readTagged(text);
  if (kind === 'plain' && typeof value === 'string') return;
  if (kind === 'timestamp' || kind === 'binary')
    throw invalidParameter('A named encryptor stores text. Give the field a typeHandler that makes a string.');
  if ((javaType ?? typeHandler) === undefined)
    throw invalidParameter(
      'A named encryptor stores text. Pass a string, or give the field a javaType or a typeHandler.',
    );
}

function checked(field: FieldHandling, encoded: unknown): string | Buffer {
  if (typeof encoded === 'string')
    return field.codec!.isBinary && encoded.startsWith('\\x') ? Buffer.from(encoded.slice(2), 'hex') : encoded;
  throw misuse(field, `its codec must give a string, not ${kindOf(encoded)}`);
}

function misuse({ name }: FieldHandling, reason: string): TybatisError {
  return invalidConfig(`${name}: ${reason}.`);
}
