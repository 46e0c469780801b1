const INTEGER = /^[-+]?(?:0b_*[01][01_]*|0_*[0-7][0-7_]*|0|[1-9][\d_]*(?::[0-5]?\d)*|0x_*[\da-fA-F][\da-fA-F_]*)$/;
const FRACTION = /^[-+]?(?:(?:\d[\d_]*\.[\d_]*|\.[\d_]+)(?:[eE][-+]?\d+)?|\d[\d_]*[eE][-+]?\d+)$/;

/** The text that Spring makes of an unquoted value. It reads YAML 1.1, and then prints the Java object. */
export function plainScalar(text: string): string {
  if (/^(?:~|null|Null|NULL)$/.test(text)) return '';
  if (/^(?:yes|Yes|YES|true|True|TRUE|on|On|ON)$/.test(text)) return 'true';
  if (/^(?:no|No|NO|false|False|FALSE|off|Off|OFF)$/.test(text)) return 'false';
  const digits = text.replace(/^[-+]|_/g, '');
  const isNegative = text.startsWith('-');
  if (INTEGER.test(text)) return String(integerOf(digits) * (isNegative ? -1n : 1n));
  return FRACTION.test(text) ? (isNegative ? '-' : '') + javaDouble(Number(digits)) : text;
}

function integerOf(digits: string): bigint {
  if (/^0\d/.test(digits)) return BigInt(`0o${digits}`);
  return digits.split(':').reduce((sum, part) => sum * 60n + BigInt(part), 0n);
}

function javaDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  if (value === 0 || (value >= 1e-3 && value < 1e7)) return withPoint(String(value));
  const [digits, exponent] = value.toExponential().split('e');
  return `${withPoint(digits!)}E${Number(exponent)}`;
}
