import { DIALECTS } from '../../dialect/built-in.js';
import { PASTE_MARK } from '../../sql/marks.js';
import { scan, type Token } from '../../sql/scan.js';
import type { SqlSyntax } from '../../sql/syntax.js';

/** Inside a string or a quoted name. */
export interface QuotedSite {
  readonly kind: 'quoted';
  readonly quote: string;
  readonly backslashEscapes: boolean | 'unknown';
}

/** Where a `${…}` lands. `start` is the first word of a statement, and `unclear` a place that may be code or text. */
export type Site = QuotedSite | { readonly kind: 'start' | 'code' | 'comment' | 'unclear' };

/** One site for each PASTE_MARK. It counts as quoted only if every way to read the text agrees. */
export function findSites(marked: string, syntax: SqlSyntax | undefined): Site[] {
  const [first = [], ...others] = readingsOf(syntax).map((reading) => sitesIn(marked, reading));
  return first.map((site, index) => {
    const rivals = others.map((sites) => sites[index]!);
    if (rivals.some((rival) => rival.kind === 'start')) return { kind: 'start' };
    if (site.kind !== 'start' && !rivals.every((rival) => agree(site, rival))) return { kind: 'unclear' };
    return site.kind === 'quoted' && !syntax ? { ...site, backslashEscapes: 'unknown' } : site;
  });
}

/** MySQL has a mode without backslash escapes. */
function readingsOf(syntax: SqlSyntax | undefined): SqlSyntax[] {
  if (syntax === undefined) return Object.values(DIALECTS).map(({ syntax }) => syntax);
  return syntax.backslashEscapes ? [syntax, { ...syntax, backslashEscapes: false }] : [syntax];
}

function agree(a: Site, b: Site): boolean {
  return a.kind === 'quoted' && b.kind === 'quoted' ? a.quote === b.quote : a.kind === b.kind;
}

function sitesIn(marked: string, syntax: SqlSyntax): Site[] {
  const sites: Site[] = [];
  let atStart = true;
  for (const token of scan(marked, syntax)) {
    const pastes = token.text.split(PASTE_MARK).length - 1;
    for (let count = 0; count < pastes; count++) sites.push(siteIn(token, atStart, syntax));
    if (token.kind !== 'comment' && token.text !== PASTE_MARK) atStart = token.text === ';';
  }
  return sites;
}

function siteIn({ kind, text }: Token, atStart: boolean, syntax: SqlSyntax): Site {
  if (kind === 'comment') return { kind };
  if (kind === 'quoted-name') return { kind: 'quoted', quote: text[0]!, backslashEscapes: false };
  if (kind !== 'string') return { kind: atStart ? 'start' : 'code' };
  // A dollar-quoted string usually holds code.
  if (text.startsWith('$')) return { kind: 'unclear' };
  return /^e/i.test(text)
    ? { kind: 'quoted', quote: "'", backslashEscapes: true }
    : { kind: 'quoted', quote: text[0]!, backslashEscapes: syntax.backslashEscapes };
}
