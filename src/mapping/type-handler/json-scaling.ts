import { replaceNumbers } from './json-text.js';

/** The digits of such a parser's integer, which has 64 bits. */
const MOST_DIGITS = 19;
const FEWEST_DIGITS = 14;

/** For a parser that multiplies a number's digits by a power of ten, and so may miss the double that it had printed. */
export function withExactScaling(json: string): string {
  return replaceNumbers(json, (text) => {
    const isSafe = /^-?\d+$/.test(text) || (text.length <= 16 && !/e/i.test(text));
    const spelling = isSafe ? undefined : exactSpelling(Math.abs(Number(text)));
    return spelling === undefined ? text : (text.startsWith('-') ? '-' : '') + spelling;
  });
}

/** Digits and an exponent that give this double, both to that parser and to a correct one. */
function exactSpelling(number: number): string | undefined {
  if (number === 0 || !Number.isFinite(number)) return undefined;
  for (let length = MOST_DIGITS; length >= FEWEST_DIGITS; length--) {
    const [digits, exponent] = number
      .toExponential(length - 1)
      .replace('.', '')
      .split('e')
      .map(Number) as [number, number];
    const power = exponent - length + 1;
    const scale = Number(`1e${Math.abs(power)}`);
    const step = Math.max(1, 2 ** (Math.floor(Math.log2(digits)) - 52));
    for (const near of [digits, digits - step, digits + step]) {
      const spelling = `${BigInt(near)}e${power}`;
      if ((power < 0 ? near / scale : near * scale) === number && Number(spelling) === number) return spelling;
    }
  }
  return undefined;
}
