import {
  type DiscriminatorDefinition,
  type MappingDefinition,
  qualify,
  type ResultMapDefinition,
  type TypeReference,
} from '../catalog/definitions.js';
import type { Attributes } from './attributes.js';
import { invalid, missingAttribute } from './grammar.js';

/** Reads the result maps of one file. An inline `<association>`, `<collection>` or `<case>` becomes a map of its own. */
export class ResultMapReader {
  readonly resultMaps: ResultMapDefinition[] = [];
  readonly #namespace: string;

  constructor(namespace: string) {
    this.#namespace = namespace;
  }

  read(attributes: Attributes): void {
    this.#readMap(attributes, qualify(this.#namespace, attributes.required('id')), attributes.text('type'), []);
  }

  #readMap(
    attributes: Attributes,
    id: string,
    type: TypeReference | undefined,
    inherited: readonly MappingDefinition[],
  ): string {
    const { name, position } = attributes.element;
    const own = attributes
      .children()
      .flatMap((child) => (child.element.name === 'constructor' ? child.children() : [child]))
      .filter(({ element }) => element.name !== 'discriminator');
    const mappings = [...inherited, ...own.map((member, index) => this.#readMapping(member, id, index))];
    const [discriminator, second] = attributes.children('discriminator');
    if (second) throw invalid(second.element, `<${name}> has more than one <discriminator>.`);
    this.resultMaps.push({
      namespace: this.#namespace,
      id,
      origin: position,
      type,
      extends: attributes.text('extends'),
      autoMapping: attributes.flag('autoMapping'),
      mappings,
      discriminator: discriminator && this.#readDiscriminator(discriminator, id, type, mappings),
    });
    return id;
  }

  #readMapping(attributes: Attributes, owner: string, index: number): MappingDefinition {
    const { element } = attributes;
    const { name, position } = element;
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
      resultMap = this.#readMap(attributes, `${owner}/${property}[${index}]`, itemType, []);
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
    attributes: Attributes,
    owner: string,
    type: TypeReference | undefined,
    siblings: readonly MappingDefinition[],
  ): DiscriminatorDefinition {
    const cases = attributes.children().map((branch, index) => {
      const value = branch.verbatim('value')!;
      const resultMap =
        branch.text('resultMap') ??
        this.#readMap(branch, `${owner}/case[${index}]`, branch.text('resultType') ?? type, siblings);
      return [value, resultMap] as const;
    });
    return { ...attributes.valueType(), column: attributes.required('column'), cases: new Map(cases) };
  }
}
