/** Reads bytes that are written as `\x` and hexadecimal digits, or else as ASCII with `\\` and octal escapes. */
export function bytesOfEscaped(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const bytes = Buffer.from(text, 'latin1');
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const isOctal = text[at] === '\\' && text[++at] !== '\\';
    bytes[length++] = isOctal ? Number.parseInt(text.slice(at, (at += 2) + 1), 8) : text.charCodeAt(at);
  }
  return bytes.subarray(0, length);
}
