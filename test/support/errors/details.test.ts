import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { createSqlSessionFactory, loadMappers, TybatisError } from '../../../src/index.js';
import { failureOf, mapperXml, render } from '../mappers.js';

const load = (body: string) => failureOf(loadMappers({ mappers: [mapperXml(body)] }));

describe('the details of an error', () => {
  it.each([
    ['<select id="s">a < b</select>', { kind: 'unescaped-character', name: '<', suggestion: '&lt;' }],
    ['<select id="s">a & b</select>', { kind: 'unescaped-character', name: '&', suggestion: '&amp;' }],
    ['<!-- open', { kind: 'unclosed-markup', name: '<!--' }],
    ['<selct id="s"/>', { kind: 'unexpected-element', element: 'mapper', name: 'selct', suggestion: 'select' }],
    [
      '<select id="s" resultTyp="x"/>',
      { kind: 'unknown-attribute', element: 'select', attribute: 'resultTyp', suggestion: 'resultType' },
    ],
    ['<select/>', { kind: 'missing-attribute', element: 'select', attribute: 'id' }],
    [
      '<select id="s" useCache="ture"/>',
      { kind: 'invalid-value', element: 'select', attribute: 'useCache', name: 'ture', suggestion: 'true' },
    ],
    ['<select id="s">#{a, jdbcTyp=X}</select>', { kind: 'unknown-option', name: 'jdbcTyp', suggestion: 'jdbcType' }],
    [
      '<sql id="cols">a</sql><select id="s"><include refid="col"/></select>',
      { kind: 'unknown-definition', name: 'm.col', suggestion: 'cols' },
    ],
    ['<cache-ref namespace="other"/>', { kind: 'unknown-cache', name: 'other' }],
    [
      '<resultMap id="a" type="x" extends="b"/><resultMap id="b" type="x" extends="a"/>',
      { kind: 'circular-reference', cycle: ['m.a', 'm.b', 'm.a'] },
    ],
  ])('tell what is wrong with %s', async (body, details) => {
    expect((await load(body))['details']).toEqual(details);
  });

  it.each([
    ['<if test="a AND b">x</if>', { kind: 'expression-syntax', name: 'AND', offset: 2, suggestion: 'and' }],
    ['<if test="id.trimm(1)">x</if>', { kind: 'unknown-method', name: 'trimm', suggestion: 'trim' }],
    ['<foreach collection="ids">x</foreach>', { kind: 'unknown-parameter', name: 'ids', suggestion: 'id' }],
  ])('tell why %s cannot be rendered, and hold no value', async (body, details) => {
    expect((await failureOf(render(body, { id: 'secret' })))['details']).toEqual(details);
  });

  it('name an unknown option', async () => {
    const error = await failureOf(createSqlSessionFactory({ url: 'sqlite::memory:', mapers: [] } as never));
    expect(error['details']).toEqual({ kind: 'unknown-option', name: 'mapers', suggestion: 'mappers' });
  });

  it('do not show when an error is compared, serialised or printed', () => {
    const error = new TybatisError('INVALID_MAPPER', 'Wrong.', { details: { kind: 'unknown-option' } });
    const plain = new TybatisError('INVALID_MAPPER', 'Wrong.');
    expect(error).toEqual(plain);
    expect(JSON.stringify(error)).toBe(JSON.stringify(plain));
    expect(inspect(error)).not.toContain('unknown-option');
    expect(Object.keys(Object.assign(plain, { details: 'my own' }))).toContain('details');
  });
});
