import { TybatisError } from '../../support/errors/tybatis-error.js';

const DECLARED_ENCODING = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)["']/;
const CDATA_OR_COMMENT = /(<!\[CDATA\[[^]*?(?:\]\]>|$))|<!--[^]*?(?:-->|$)/g;

/** Java's names that TextDecoder does not know. */
const JAVA_NAMES = new Map([
  ['cp936', 'gbk'],
  ['ms936', 'gbk'],
  ['cp932', 'shift_jis'],
  ['ms949', 'euc-kr'],
  ['cp949', 'euc-kr'],
  ['ms950', 'big5'],
  ['iso8859_1', 'iso-8859-1'],
]);

// Windows-1252 from 0x80 on. Node decodes these bytes differently from one version to the next.
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

/** Decodes an XML file by its byte-order mark, else by its declaration, else as UTF-8. */
export function decodeXml(bytes: Buffer, file: string): string {
  const marked = markedEncoding(bytes);
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 1024))?.[1];
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
  const name = marked ?? (declared === undefined || /^utf-?(?:16|32)/i.test(declared) ? 'UTF-8' : declared);
  const { encoding } = decoderFor(name, file);
  // An editor saved the file as UTF-8 and left the old declaration. Text in another encoding is hardly ever valid UTF-8.
  const asUtf8 = encoding.startsWith('utf-') ? undefined : tryDecode(bytes, 'utf-8');
  if (asUtf8 !== undefined && isSurelyUtf8(asUtf8, encoding)) {
    // Comments never reach the SQL, so there the encoding makes no difference.
    if (!/[\u0080-\uffff]/.test(asUtf8.replace(CDATA_OR_COMMENT, '$1'))) return asUtf8;
    const reason = `The file declares ${name}, but its bytes are UTF-8. Change the declaration to encoding="UTF-8".`;
    throw new TybatisError('UNREADABLE_FILE', reason, { position: { file, line: 1, column: 1 } });
  }
  const text = encoding === 'windows-1252' ? decodeWindows1252(bytes) : tryDecode(bytes, encoding);
  if (text === undefined) throw misfit(bytes, encoding, name, file);
  return text;
}

/** The text as far as it can be made out, to tell what kind of file this is. */
export function decodeLoosely(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? 'UTF-8';
  return encoding === 'UTF-32'
    ? bytes
        .toString('latin1')
        .replaceAll('\0', '')
        .replace(/^[^<]+/, '')
    : new TextDecoder(encoding).decode(bytes);
}

function markedEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('hex', 0, 4);
  if (head === 'fffe0000' || head === '0000feff') return 'UTF-32';
  if (head.startsWith('efbbbf')) return 'UTF-8';
  if (/^(?:fffe|..00..00)/.test(head)) return 'UTF-16LE';
  return /^(?:feff|00..00..)/.test(head) ? 'UTF-16BE' : undefined;
}

function decoderFor(name: string, file: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(JAVA_NAMES.get(name.toLowerCase()) ?? name);
  } catch (cause) {
    const reason = `The encoding ${name} is not supported. Save the file as UTF-8.`;
    throw new TybatisError('UNREADABLE_FILE', reason, { position: { file, line: 1, column: 1 }, cause });
  }
}

function tryDecode(bytes: Buffer, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\u0080-\u009f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!);
}

/** One GBK character in ten is also two valid bytes of UTF-8, so there only longer sequences count as evidence. */
function isSurelyUtf8(text: string, declared: string): boolean {
  const evidence = declared === 'windows-1252' ? /[\u0080-\uffff]/ : /[\u0800-\uffff]/;
  return evidence.test(text);
}

function misfit(bytes: Buffer, encoding: string, name: string, file: string): TybatisError {
  const lines = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1)[0]!.split('\n');
  return new TybatisError(
    'UNREADABLE_FILE',
    `The bytes here are not valid ${name}. Save the file as UTF-8, or declare the encoding that it has, ` +
      `as in <?xml version="1.0" encoding="GBK"?>.`,
    { position: { file, line: lines.length, column: lines.at(-1)!.length + 1 } },
  );
}
