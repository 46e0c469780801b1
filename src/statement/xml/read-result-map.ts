import {
  type DiscriminatorDefinition,
  type MappingDefinition,
  qualify,
  type ResultMapDefinition,
  type TypeReference,
} from '../catalog/definitions.js';
import type { Variables } from '../template/variables.js';
import { Attributes } from './attributes.js';
import { childElements, invalid, missingAttribute } from './grammar.js';
import type { XmlElement } from './parse-xml.js';

/** Reads the result maps of one file. An inline `<association>`, `<collection>` or `<case>` becomes a map of its own. */
export class ResultMapReader {
  readonly resultMaps: ResultMapDefinition[] = [];
  readonly #namespace: string;
  readonly #variables: Variables;

  constructor(namespace: string, variables: Variables) {
    this.#namespace = namespace;
    this.#variables = variables;
  }

  read(element: XmlElement): void {
    const attributes = new Attributes(element, this.#variables);
    this.#readMap(element, qualify(this.#namespace, attributes.required('id')), attributes.text('type'), []);
  }

  #readMap(
    element: XmlElement,
    id: string,
    type: TypeReference | undefined,
    inherited: readonly MappingDefinition[],
  ): string {
    const attributes = new Attributes(element, this.#variables);
    const members = childElements(element).flatMap((child) =>
      child.name === 'constructor' ? childElements(child) : [child],
    );
    const mappings = [
      ...inherited,
      ...members
        .filter(({ name }) => name !== 'discriminator')
        .map((member, index) => this.#readMapping(member, id, index)),
    ];
    const [discriminator, second] = childElements(element, 'discriminator');
    if (second) throw invalid(second, `<${element.name}> has more than one <discriminator>.`);
    this.resultMaps.push({
      namespace: this.#namespace,
      id,
      origin: element.position,
      type,
      extends: attributes.text('extends'),
      autoMapping: attributes.flag('autoMapping'),
      mappings,
      discriminator: discriminator && this.#readDiscriminator(discriminator, id, type, mappings),
    });
    return id;
  }

  #readMapping(element: XmlElement, owner: string, index: number): MappingDefinition {
    const { name, position } = element;
    const attributes = new Attributes(element, this.#variables);
    const isArgument = name === 'arg' || name === 'idArg';
    const property = attributes.text(isArgument ? 'name' : 'property');
    const column = attributes.text('column');
    const select = attributes.text('select');
    const fetchType = attributes.oneOf('fetchType', ['lazy', 'eager']);
    let resultMap = attributes.text('resultMap');
    if (select !== undefined && resultMap !== undefined)
      throw invalid(element, `<${name}> cannot have both select and resultMap.`);
    if (select === undefined && resultMap === undefined && (name === 'association' || name === 'collection')) {
      const javaType = attributes.text('javaType');
      const namesContainer = name === 'collection' && /(?:list|set|collection)$/i.test(javaType ?? '');
      const itemType = attributes.text('ofType') ?? (namesContainer ? undefined : javaType);
      resultMap = this.#readMap(element, `${owner}/${property}[${index}]`, itemType, []);
    }
    // MyBatis takes column="", which matches nothing.
    if (attributes.verbatim('column') === undefined && resultMap === undefined)
      throw missingAttribute(element, 'column');
    return {
      property,
      column: resultMap === undefined ? (column ?? '') : column,
      isId: name === 'id' || name === 'idArg',
      isArgument,
      isCollection: name === 'collection',
      resultMap,
      select,
      lazy: fetchType && fetchType === 'lazy',
      columnPrefix: attributes.text('columnPrefix'),
      notNullColumns: attributes.list('notNullColumn'),
      resultSet: attributes.text('resultSet'),
      foreignColumn: attributes.text('foreignColumn'),
      position,
      ...attributes.valueType(),
    };
  }

  /** An inline case has the mappings that are written beside its discriminator, and not those of `extends`. */
  #readDiscriminator(
    element: XmlElement,
    owner: string,
    type: TypeReference | undefined,
    siblings: readonly MappingDefinition[],
  ): DiscriminatorDefinition {
    const attributes = new Attributes(element, this.#variables);
    const cases = childElements(element).map((branch, index) => {
      const own = new Attributes(branch, this.#variables);
      const value = own.verbatim('value')!;
      const resultMap =
        own.text('resultMap') ??
        this.#readMap(branch, `${owner}/case[${index}]`, own.text('resultType') ?? type, siblings);
      return [value, resultMap] as const;
    });
    return { ...attributes.valueType(), column: attributes.required('column'), cases: new Map(cases) };
  }
}
