/** `com.shop.Order$Line` gives `Line`. */
export function simpleName(javaName: string): string {
  return javaName.slice(Math.max(javaName.lastIndexOf('.'), javaName.lastIndexOf('$')) + 1);
}

/** `home_city`, `HOME_CITY` and `HomeCity` all give `homeCity`. */
export function camelCase(label: string): string {
  const text = label === label.toUpperCase() ? label.toLowerCase() : label;
  return text
    .replace(/(?<=[^_])_+([^_])/g, (_, letter: string) => letter.toUpperCase())
    .replace(/^./, (letter) => letter.toLowerCase());
}

/** `homeCity` gives `home_city`. Each capital starts a word, as in MyBatis-Plus. */
export function snakeCase(name: string): string {
  return name.replace(/(?<=.)\p{Lu}/gu, (letter) => `_${letter}`).toLowerCase();
}

/** The form in which a column and a property count as the same name. */
export function looseName(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

/** The items of an attribute such as `keyProperty="id, code"`. */
export function commaList(text: string | undefined): string[] {
  return (text ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** One UTF-16 unit as `\u001b`. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
