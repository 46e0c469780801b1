import { symlinkSync, truncateSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadMappers, type Mappers } from '../../../src/index.js';
import { tempFolder } from '../../support/folders.js';
import { failureOf, mapperXml } from '../../support/mappers.js';

const mapper = (namespace: string) => mapperXml('<select id="s">x</select>', namespace).xml;

function loaded(mappers: Mappers, namespaces: string[]) {
  return namespaces.filter((namespace) => {
    try {
      return mappers.render(`${namespace}.s`);
    } catch {
      return false;
    }
  });
}

describe('finding files', () => {
  const FOLDER = 'café (old) [2]';
  const files = {
    [`${FOLDER}/a.xml`]: mapper('a'),
    [`${FOLDER}/sub/b.xml`]: mapper('b'),
    [`${FOLDER}/sub/OldC.XML`]: mapper('c'),
    [`${FOLDER}/node_modules/d.xml`]: mapper('d'),
    [`${FOLDER}/pom.xml`]: '<project><mapper></project>',
    [`${FOLDER}/empty.xml`]: '',
    [`${FOLDER}/logo.png`]: Buffer.from([0x89, 0x50, 0xff, 0]),
  };

  test.each([
    [['@'], 'a b c'],
    [['@/'], 'a b c'],
    [['@/a.xml'], 'a'],
    [['@/*'], 'a'],
    [['@/**/*.xml'], 'a b'],
    [['@\\sub\\*.xml'], 'b'],
    [['@\\sub\\b.xml'], 'b'],
    [['@/{a,z}.xml', '@/sub/../a.xml', '@'], 'a b c'],
    [['@', '!@/sub'], 'a'],
    [['@', '!**/sub/**'], 'a'],
    [['@/sub', '!@/**/Old*'], 'b'],
    [['!@/a.xml', '@'], 'b c'],
  ])('%j loads %s', async (locations, expected) => {
    const absolute = join(tempFolder(files), FOLDER);
    for (const folder of [absolute, relative('.', absolute)]) {
      const mappers = await loadMappers({ mappers: locations.map((location) => location.replace('@', folder)) });
      expect(loaded(mappers, ['a', 'b', 'c', 'd']).join(' ')).toBe(expected);
    }
  });

  test('a file that a link also leads to is read once', async () => {
    const folder = tempFolder({ 'a.xml': mapper('a') });
    symlinkSync(join(folder, 'a.xml'), join(folder, 'link.xml'));
    expect(loaded(await loadMappers({ mappers: folder }), ['a'])).toEqual(['a']);
  });

  test.each([
    ['nowhere/*.xml', 'matches no mapper file.'],
    ['gone.xml', 'matches no mapper file.'],
    ['*.xml', 'none with <mapper> as its root'],
    ['pom.xml', 'its root is <project>'],
  ])('%s is an error', async (location, message) => {
    const folder = tempFolder({ 'pom.xml': '<project/>' });
    expect((await failureOf(loadMappers({ mappers: join(folder, location) }))).message).toContain(message);
  });

  test('XML in place of a path is an error that says how to give it', async () => {
    const { message } = await failureOf(loadMappers({ mappers: `\n${mapper('a')}` }));
    expect(message).toBe('A string in `mappers` is a path or a glob. Give XML text as { xml }.');
  });

  test('a broken mapper that a glob catches is reported, not passed over', async () => {
    const folder = tempFolder({ 'a.xml': mapper('a'), 'b.xml': `oops${mapper('b')}` });
    const error = await failureOf(loadMappers({ mappers: folder }));
    expect(error).toMatchObject({ code: 'MALFORMED_XML', position: { file: join(folder, 'b.xml') } });
  });

  test('a mapper past the size limit is refused, and other XML of that size is passed over', async () => {
    const folder = tempFolder({ 'a.xml': mapper('a'), 'dump.xml': '<rows>' });
    truncateSync(join(folder, 'dump.xml'), 21 * 2 ** 20);
    expect(loaded(await loadMappers({ mappers: folder }), ['a'])).toEqual(['a']);
    truncateSync(join(folder, 'a.xml'), 21 * 2 ** 20);
    expect((await failureOf(loadMappers({ mappers: folder }))).message).toContain('the limit of 20 MiB');
  });
});

describe('files as people save them', () => {
  const declaration = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>\n`;
  const around = (prolog: string, ...text: (string | number[])[]) =>
    Buffer.concat(
      [`${prolog}<mapper namespace="m">\n<select id="s">a\n'`, ...text, "'</select></mapper>"].map((part) =>
        Buffer.from(part as string),
      ),
    );
  const utf16 = (prolog: string) => Buffer.from(around(prolog, '中é').toString(), 'utf16le');
  const sqlOf = async (bytes: Buffer) =>
    (await loadMappers({ mappers: tempFolder({ 'm.xml': bytes }) })).render('m.s').sql;

  test.each<[string, Buffer, string]>([
    ['UTF-8', around('', '中é'), '中é'],
    ['UTF-8 with a byte-order mark', around(`\ufeff${declaration('GBK')}`, '中é'), '中é'],
    ['UTF-8 that declares UTF-16', around(declaration('UTF-16'), '中é'), '中é'],
    ['a blank line first', around(`\n${declaration('UTF-8')}`, '中é'), '中é'],
    ['CRLF', Buffer.from(around(declaration('UTF-8'), '中é').toString().replaceAll('\n', '\r\n')), '中é'],
    ['UTF-16LE', utf16(`\ufeff${declaration('UTF-8')}`), '中é'],
    ['UTF-16BE', utf16('\ufeff').swap16(), '中é'],
    ['UTF-16 with no mark', utf16(declaration('UTF-16')), '中é'],
    ['GBK', around(declaration('GBK'), [0xd6, 0xd0, 0xce, 0xc4]), '中文'],
    ['GB2312', around(declaration('gb2312'), [0xd6, 0xd0]), '中'],
    ['Shift_JIS', around(declaration('Shift_JIS'), [0x95, 0x5c], '\\~'), '表\\~'],
    ['ISO-8859-1', around(declaration('ISO-8859-1'), [0xe9]), 'é'],
    ['a stale declaration, with UTF-8 only in comments', around(`${declaration('GBK')}<!-- 中 -->`, 'x'), 'x'],
  ])('%s', async (_, bytes, text) => {
    expect(await sqlOf(bytes)).toBe(`a\n'${text}'`);
  });

  test.each<[string, Buffer, string]>([
    ['GBK that is not declared', around('', [0xd6, 0xd0]), 'm.xml:3:2\nThe bytes here are not valid UTF-8'],
    ['bytes that are not GBK', around(declaration('GBK'), [0x81]), 'not valid GBK'],
    ['UTF-8 that declares GBK', around(declaration('GBK'), '中'), 'declares GBK, but its bytes are UTF-8'],
    ['UTF-8 that declares ISO-8859-1', around(declaration('ISO-8859-1'), 'é'), 'but its bytes are UTF-8'],
    ['the same in CDATA', around(declaration('GBK'), '<![CDATA[<!--中-->]]>'), 'but its bytes are UTF-8'],
    ['an unknown encoding', around(declaration('EBCDIC'), 'x'), 'The encoding EBCDIC is not supported'],
  ])('%s is refused, never garbled', async (_, bytes, message) => {
    const error = await failureOf(sqlOf(bytes));
    expect(error.code).toBe('UNREADABLE_FILE');
    expect(error.message).toContain(message);
  });
});
