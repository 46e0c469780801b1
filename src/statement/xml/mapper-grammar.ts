import { grammar } from './grammar.js';

const DYNAMIC = 'include trim where set foreach choose if bind';
const STATEMENT = 'id! parameterMap parameterType timeout flushCache statementType databaseId lang';
const KEYED_STATEMENT = `${STATEMENT} keyProperty keyColumn useGeneratedKeys`;
const TYPED = 'column javaType jdbcType typeHandler';
const ARGUMENT = `${TYPED} name select resultMap columnPrefix`;
const NESTED = `${TYPED} property! select resultMap notNullColumn columnPrefix resultSet foreignColumn autoMapping fetchType`;
const MAPPINGS = 'constructor id result association collection discriminator';

/** The elements and attributes of MyBatis 3.5's mapper DTD. */
export const MAPPER_GRAMMAR = grammar({
  mapper: ['namespace!', 'cache cache-ref resultMap parameterMap sql select insert update delete'],
  cache: ['type eviction flushInterval size readOnly blocking', 'property'],
  'cache-ref': ['namespace!'],
  parameterMap: ['id! type', 'parameter'],
  parameter: ['property! javaType jdbcType mode resultMap scale typeHandler'],

  resultMap: ['id! type extends autoMapping', MAPPINGS],
  constructor: ['', 'idArg arg'] as const,
  idArg: [ARGUMENT],
  arg: [ARGUMENT],
  id: [`${TYPED} property`],
  result: [`${TYPED} property`],
  association: [NESTED, MAPPINGS],
  collection: [`${NESTED} ofType`, MAPPINGS],
  discriminator: ['column! javaType jdbcType typeHandler', 'case'],
  case: ['value! resultMap resultType', MAPPINGS],

  select: [
    `${STATEMENT} resultMap resultType resultSetType fetchSize useCache resultOrdered resultSets affectData`,
    DYNAMIC,
  ],
  insert: [KEYED_STATEMENT, `selectKey ${DYNAMIC}`],
  update: [KEYED_STATEMENT, `selectKey ${DYNAMIC}`],
  delete: [STATEMENT, DYNAMIC],
  selectKey: ['resultType statementType keyProperty keyColumn order databaseId', DYNAMIC],
  sql: ['id! lang databaseId', DYNAMIC],
  ...dynamicTags(DYNAMIC, 'when otherwise'),
});

/** A decorator's `<script>`. MyBatis checks it against no DTD, so `<when>` and `<if>` stand in for each other. */
export const SCRIPT_GRAMMAR = grammar({
  script: ['', `${DYNAMIC} when otherwise`],
  ...dynamicTags(`${DYNAMIC} when otherwise`, 'when if otherwise'),
});

function dynamicTags(body: string, branches: string): Record<string, readonly [string, string?]> {
  return {
    include: ['refid!', 'property'],
    property: ['name! value!'],
    bind: ['name! value!'],
    if: ['test!', body],
    choose: ['', branches],
    when: ['test!', body],
    otherwise: ['', body],
    where: ['', body],
    set: ['', body],
    trim: ['prefix prefixOverrides suffix suffixOverrides', body],
    foreach: ['collection! nullable item index open close separator', body],
  };
}
