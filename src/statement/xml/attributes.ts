import { checkedJdbcType, type ValueType } from '../../sql/value-type.js';
import { nearestName } from '../../support/errors/suggest.js';
import { located } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { expandVariables, type Variables } from '../template/variables.js';
import { childElements, invalid, invalidValue } from './grammar.js';
import type { XmlElement } from './parse-xml.js';

/** Reads an element's attributes as the types they stand for, with variables filled in. */
export class Attributes {
  readonly element: XmlElement;
  readonly #variables: Variables;

  constructor(element: XmlElement, variables: Variables) {
    this.element = element;
    this.#variables = variables;
  }

  /** Those of each child element, or of each with this name. */
  children(name?: string): Attributes[] {
    return childElements(this.element, name).map((child) => new Attributes(child, this.#variables));
  }

  /** Exactly as written, even if empty. */
  verbatim(name: string): string | undefined {
    const value = this.element.attributes[name];
    return value === undefined ? undefined : expandVariables(value, this.#variables);
  }

  /** Trimmed. An empty attribute counts as absent. */
  text(name: string): string | undefined {
    return this.verbatim(name)?.trim() || undefined;
  }

  required(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw invalid(this.element, `The attribute "${name}" of <${this.element.name}> is empty.`);
    return value;
  }

  list(name: string): string[] {
    return commaList(this.text(name));
  }

  oneOf<Value extends string>(name: string, allowed: readonly Value[]): Value | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    const match = allowed.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (match !== undefined) return match;
    throw invalidValue(this.element, name, value, `one of ${allowed.join(', ')}`, nearestName(value, allowed));
  }

  flag(name: string): boolean | undefined {
    const value = this.oneOf(name, ['true', 'false']);
    return value === undefined ? undefined : value === 'true';
  }

  integer(name: string, minimum: number): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^-?\d+$/.test(value) && Number(value) >= minimum) return Number(value);
    const bound = Number.isFinite(minimum) ? `, at least ${minimum}` : '';
    throw invalidValue(this.element, name, value, `a whole number${bound}`);
  }

  valueType(): ValueType {
    try {
      const jdbcType = checkedJdbcType(this.text('jdbcType'));
      return { javaType: this.text('javaType'), jdbcType, typeHandler: this.text('typeHandler') };
    } catch (error) {
      throw located(error, 'INVALID_MAPPER', { position: this.element.position });
    }
  }
}
