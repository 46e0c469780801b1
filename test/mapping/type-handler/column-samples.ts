import fc from 'fast-check';

/** A column type, with values for it as SQL. */
export interface Samples {
  readonly type: string;
  /** The property test tries each of these once. */
  readonly values: readonly string[];
  /** And then draws more from this. */
  readonly more?: fc.Arbitrary<string> | undefined;
  /** False where the server has no `=` for the type, or where a value alone cannot tell what to look for. */
  readonly isComparable?: boolean;
}

const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
const of = (type: string, values: string[], more?: fc.Arbitrary<string>): Samples => ({ type, values, more });
const texts = (type: string, values: string[], more?: fc.Arbitrary<string>) =>
  of(type, values.map(quoted), more?.map(quoted));
const unequal = (samples: Samples): Samples => ({ ...samples, isComparable: false });

const integers = (min: bigint, max: bigint) => fc.bigInt(min, max).map(String);
const LONGS = integers(-(2n ** 63n), 2n ** 63n - 1n);
const DOUBLES = fc.double({ noNaN: true, noDefaultInfinity: true }).map((one) => one.toExponential());
const FLOATS = fc.float({ noNaN: true, noDefaultInfinity: true }).map((one) => one.toExponential());
const DECIMALS = fc.tuple(LONGS, integers(0n, 10n ** 18n)).map((parts) => parts.join('.'));
const BYTES = fc.uint8Array({ maxLength: 8 }).map(hex);
const WORDS = fc.string({ unit: fc.constantFrom(...Array.from(`a0 '"{},;()é😀`)), maxLength: 8 });
const TEXTS = ['', ' a ', '007', 'null', `'"é😀`];

function documents(numbers: fc.Arbitrary<string>) {
  const key = fc.constantFrom('"a"', '"1"', '"0"', '"__proto__"', '"toJSON"', '"é"');
  const leaf = fc.oneof(numbers, fc.constantFrom('null', 'true', '"x"', '"1812345678901234567"'));
  const { container } = fc.letrec<{ container: string }>((tie) => {
    const items = fc.oneof({ maxDepth: 2 }, leaf, tie('container'));
    return {
      container: fc.oneof(
        fc.array(items, { maxLength: 3 }).map((list) => `[${list.join(', ')}]`),
        fc
          .array(fc.tuple(key, items), { maxLength: 3 })
          .map((pairs) => `{ ${pairs.map((pair) => pair.join(' : ')).join()}}`),
      ),
    };
  });
  return container;
}

const DOCUMENTS = [
  '{"ref": 1812345678901234567}',
  '[ 1.0, -0.0, 1e2 ]',
  '[]',
  '{}',
  '["a"]',
  '[[1], [2, 3]]',
  '{"__proto__": {"a": 1}}',
];
const LONG_DOCUMENTS = [...DOCUMENTS, '[1e400, 0.1234567890123456789012]'];
const ANY_DOCUMENT = documents(fc.oneof(LONGS, DECIMALS, DOUBLES));
const SCALARS = ['"abc"', '"123"', '"{}"', 'null', 'true', 'false', '1.0', '7', '1812345678901234567'];
/** What these were is known only to the object that was read, and not to a copy of it. */
export const JSON_SCALARS = new Set(SCALARS.map(quoted));

const SHAPES = {
  point: 'POINT(1.5 2.5)',
  linestring: 'LINESTRING(0 0, 0.1 1)',
  polygon: 'POLYGON((0 0, 0 9, 9 9, 0 0), (1 2, 1 3, 2 3, 1 2))',
  multipoint: 'MULTIPOINT(0 0, 0.1 1)',
  multilinestring: 'MULTILINESTRING((0 0, 0 9, 9 9, 0 0))',
  multipolygon: 'MULTIPOLYGON(((0 0, 0 9, 9 9, 0 0)))',
  geometrycollection: 'GEOMETRYCOLLECTION(POINT(1 2), MULTIPOINT(1 2), POLYGON((0 0, 0 9, 9 9, 0 0)))',
};
const shapes = (...wkt: string[]) =>
  wkt.flatMap((one) => [0, 4326].map((srid) => `ST_GeomFromText('${one}', ${srid})`));

export function mysqlSamples(isMysqlItself: boolean): Samples[] {
  const bits = (width: number) =>
    of(`bit(${width})`, ['0', '1', String(2n ** BigInt(width) - 1n)], integers(0n, 2n ** BigInt(width) - 1n));
  const bytes = (type: string) =>
    of(
      type,
      ["x''", "x'00ff275c'", "x'3100'"],
      BYTES.map((digits) => `x'${digits}'`),
    );
  return [
    of('tinyint(1)', ['0', '1', '2', '-128']),
    of('tinyint unsigned', ['255']),
    of('smallint', ['-32768']),
    of('mediumint', ['-8388608']),
    of('int(8) zerofill', ['7', '4294967295']),
    of('bigint', ['9007199254740993'], LONGS),
    of('bigint unsigned', ['18446744073709551615', '9223372036854775808'], integers(0n, 2n ** 64n - 1n)),
    of('bigint(20) zerofill', ['7', '9007199254740993']),
    of('decimal(65, 30)', ['0', `${'9'.repeat(35)}.${'9'.repeat(30)}`], DECIMALS),
    of('decimal(8, 2) zerofill', ['1.5']),
    of('float', ['1.1', '16777216', '1.2345678', '3.4028234e38', '1e-45', '-0e0'], FLOATS),
    of('float(7, 2)', ['1.1', '99999.99']),
    of('double', ['0.1', '1.7976931348623157e308', '5e-324', '-0e0'], DOUBLES),
    ...[1, 2, 8, 9, 53, 64].map(bits),
    ...['char(9)', 'varchar(9)', 'text', 'longtext'].map((type) =>
      texts(`${type} character set utf8mb4`, TEXTS, WORDS),
    ),
    texts('varchar(9) character set latin1', ['é€']),
    ...['binary(8)', 'varbinary(8)', 'blob'].map(bytes),
    texts(`enum('2', '1', '0', '', 'a')`, ['2', '1', '0', '', 'a']),
    texts(`set('4', '1', 'a')`, ['', '4', '1', '4,1,a']),
    // MySQL parses each number to 64 bits.
    texts('json', isMysqlItself ? DOCUMENTS : LONG_DOCUMENTS, isMysqlItself ? documents(LONGS) : ANY_DOCUMENT),
    of(
      'json',
      ['json_array(0.10000000000000002e0, 123.45678901234567e0)'],
      fc.float({ noNaN: true, min: 1, max: 1000 }).map((one) => `json_array(${(one / 7).toExponential()})`),
    ),
    unequal(texts('json', SCALARS)),
    ...Object.entries(SHAPES).map(([type, wkt]) => of(type, shapes(wkt))),
    of('geometry', shapes(SHAPES.polygon, SHAPES.multilinestring, 'GEOMETRYCOLLECTION EMPTY')),
    ...(isMysqlItself
      ? [of('point srid 4326', shapes(SHAPES.point).slice(1))]
      : [
          texts('inet6', ['::ffff:1.2.3.4', '2001:db8::1']),
          texts('inet4', ['1.2.3.4']),
          texts('uuid', ['123e4567-e89b-12d3-a456-426655440000']),
        ]),
    of('year', ['0', '1901', '2155']),
    texts('date', ['1000-01-01', '9999-12-31']),
    texts('time(6)', ['-838:59:59', '00:00:00.000001']),
    texts('datetime(6)', ['1000-01-01 00:00:00.000001', '9999-12-31 23:59:59.999999']),
    texts('timestamp(6) null', ['2024-11-03 01:30:00.123456']),
  ];
}

export const POSTGRES_TYPES = `create type $<t>mood as enum ('2', '1', 'a b', 'NULL', '');
  create type $<t>pair as (n numeric, s text, l int[]);
  create type $<t>span as range (subtype = float8);
  create domain $<t>amount as numeric check (value <> 7);
  create domain $<t>ratio as float8;
  create domain $<t>doc as jsonb;
  create domain $<t>list as int[];`;

export function postgresSamples(): Samples[] {
  const odd = ['NaN', 'Infinity', '-Infinity', '-0'];
  const simple: [string, ...string[]][] = [
    ['boolean', 't', 'f'],
    ['smallint', '-32768'],
    ['integer', '-2147483648'],
    ['money', '-92233720368547758.08', '1.5'],
    ['"char"', 'a', ''],
    ['name', 'a b'],
    ['bit(1)', '0', '1'],
    ['bit(9)', '000000101'],
    ['varbit', '', '0010'],
    ['uuid', '123e4567-e89b-12d3-a456-426655440000'],
    ['inet', '1.2.3.4/8', '::1'],
    ['cidr', '10.0.0.0/8'],
    ['macaddr', '08:00:2b:01:02:03'],
    ['macaddr8', '08:00:2b:01:02:03:04:05'],
    ['tsvector', `a:1A 'it''s':2`, ''],
    ['tsquery', 'a:* & !b <2> c'],
    ['oid', '4294967295'],
    ['xid', '7'],
    ['xid8', '18446744073709551615'],
    ['cid', '7'],
    ['tid', '(1,2)'],
    ['pg_lsn', '16/B374D848'],
    ['int2vector', '1 2'],
    ['oidvector', '1 2'],
    ['line', '{1,-1,0.1}'],
    ['lseg', '[(0,0),(0.1,1)]'],
    ['box', '(1,1),(0,0.1)'],
    ['path', '((0,0),(1,1))', '[(0,0),(1,1)]'],
    ['circle', '<(0,0),0.1>'],
    ['int4range', 'empty', '[1,)'],
    ['int8range', '(,9007199254740993]'],
    ['numrange', '(1.10,2.0]'],
    ['tstzrange', '["2024-01-01 00:00:00.000001+00",infinity)'],
    ['int4multirange', '{}', '{[1,2),[5,)}'],
    ['$<t>span', '(0.1,NaN)'],
    ['$<t>mood', '1', '2', 'NULL', ''],
    ['$<t>pair', '(1.10,"a ""b""","{1,NULL}")', '(,,)'],
    ['$<t>amount', '1.10'],
    ['$<t>ratio', ...odd],
    ['$<t>doc', ...DOCUMENTS],
    ['$<t>list', '{1}', '[0:1]={1,2}'],
    ['int[]', '{}', '{{1,NULL},{3,4}}', '[0:1]={1,2}', '[-1:0][3:3]={{1},{NULL}}'],
    ['bigint[]', '{9007199254740993,1}'],
    ['numeric[]', '{1.10,NaN}'],
    ['real[]', `{1.1,${odd.join()}}`],
    ['float8[]', `{{${odd.join()}}}`],
    ['boolean[]', '{t,f,NULL}'],
    ['text[]', String.raw`{"NULL",NULL,"","{\"\\,"}`, '[0:0]={"a b"}'],
    ['char(3)[]', '{a}'],
    ['bytea[]', String.raw`{"\\x005c",NULL}`, String.raw`[0:0]={"\\x"}`],
    ['jsonb[]', String.raw`{"\"a\"","null",NULL,"[1.0]","{\"a\": 1812345678901234567}",true}`, '{{1},{"[]"}}'],
    ['money[]', '{1234.5}'],
    ['int4range[]', '{"[1,2)",empty}'],
    ['$<t>mood[]', '{"a b","NULL",NULL,""}', '[0:0]={1}'],
    ['$<t>amount[]', '{1.10,NULL}'],
    ['$<t>doc[]', '{"{}","null",NULL}'],
    ['$<t>pair[]', '{"(1,a,)"}'],
    ['date', '0044-03-15 BC', 'infinity', '2024-02-29'],
    ['time', '24:00:00', '00:00:00.000001'],
    ['timetz', '01:02:03.000001+05:45'],
    ['interval', '1 year -2 days 00:00:00.000001'],
    ['timestamp', '2024-01-01 00:00:00.000001', '-infinity', '0044-03-15 12:00 BC'],
    ['timestamptz', '2024-01-01 00:00:00.999999+00', 'infinity'],
    ['timestamptz[]', '{"2024-01-01 00:00:00.000001+00",infinity}', '[0:0]={"2024-01-01 00:00:00.000001+00"}'],
  ];
  const withoutEquality: [string, ...string[]][] = [
    ['xml', '<a  b="1">é</a>', 'text'],
    ['point', '(0.1,NaN)'],
    ['polygon', '((0,0),(1,1),(0,1))'],
    ['box[]', '{(1,1),(0,0);(2,2),(1,1)}'],
    ['jsonpath', '$.a[*] ? (@ > 1.10)'],
    ['pg_snapshot', '10:20:10,14'],
    ['refcursor', 'a'],
    ['json[]', String.raw`{"{ \"a\" : 1.0 }"," 1"}`],
    ['json', ...SCALARS],
    ['json', ' {"a":1,"a":2} '],
    ['jsonb', ...SCALARS],
    // The server compares these as numbers, and refuses a name that has no cast.
    ['regclass', 'pg_class'],
    ['regtype', 'integer'],
    ['regconfig', 'english'],
  ];
  return [
    ...simple.map(([type, ...values]) => texts(type, values)),
    ...withoutEquality.map(([type, ...values]) => unequal(texts(type, values))),
    texts('bigint', ['9007199254740993'], LONGS),
    texts('numeric', ['1.10', '1e400', ...odd], DECIMALS),
    texts('real', ['1.1', '16777216', '3.4028235e38', ...odd], FLOATS),
    texts('float8', ['5e-324', ...odd], DOUBLES),
    ...['char(9)', 'varchar(9)', 'text'].map((type) => texts(type, TEXTS, WORDS)),
    texts(
      'bytea',
      ['', String.raw`\x005c27ff`],
      BYTES.map((digits) => `\\x${digits}`),
    ),
    texts('jsonb', LONG_DOCUMENTS, ANY_DOCUMENT),
    unequal(texts('json', LONG_DOCUMENTS, ANY_DOCUMENT)),
  ];
}

/** Values that do not fit their column's declared type. What they were is known only to the object that was read. */
export const LOOSE_SAMPLES: Samples[] = [
  of('boolean', ["'true'", "'N'", '2', '0.5']),
  of('blob', ["'text'", '7', '1.5', '9007199254740993']),
  of('decimal(9, 2)', ['1.005', '1e-30', '9e999']),
  of('', ['9007199254740993']),
  of('date', ["'2024-03-01 12:00:00'", '1709251200001']),
  of('json', ["cast('[1.0]' as blob)", ...JSON_SCALARS]),
].map(unequal);

export const SQLITE_SAMPLES: Samples[] = [
  of('integer', ['9007199254740993', "'text'", '1.5', "x'00'"], LONGS),
  of('bigint', ['-9223372036854775808', "'text'", '1e30'], LONGS),
  of('real', ['1', '9e999', '-9e999', "'text'"], DOUBLES),
  of('decimal(9, 2)', ['1.5', '7', "'text'"]),
  of('numeric', ['0.1', '9007199254740993']),
  of('boolean', ['0', '1']),
  of('tinyint(1)', ['0', '2', "'text'"]),
  of('text', [...TEXTS.map(quoted), "x'00ff'", "'a' || char(0) || 'b'"], WORDS.map(quoted)),
  of(
    'blob',
    ["x''"],
    BYTES.map((digits) => `x'${digits}'`),
  ),
  of('', ['1', '1.5', "'1'", "'9007199254740993'", "x'31'"]),
  texts('json', LONG_DOCUMENTS, ANY_DOCUMENT),
  texts('date', ['2024-02-29']),
  of('datetime', ["'2024-03-01 12:00:00'", "'2024-03-01T12:00:00.123456Z'", '1709251200001']),
  ...LOOSE_SAMPLES,
];
