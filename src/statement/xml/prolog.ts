const MISC = /\s+|<\?[^]*?\?>|<!--[^]*?-->/y;
const DOCTYPE_PART = /<!--[^]*?(?:-->|$)|"[^"]*"|'[^']*'|[[\]>]/g;

export interface Prolog {
  /** Where the root element should start. */
  readonly end: number;
  readonly doctype: string;
  readonly rootName: string | undefined;
}

/** Reads what comes before the root element. Nothing in it is ever fetched. */
export function readProlog(text: string): Prolog {
  let end = 0;
  let doctype = '';
  for (;;) {
    MISC.lastIndex = end;
    if (MISC.test(text)) {
      end = MISC.lastIndex;
      continue;
    }
    const doctypeEnd = /^<!DOCTYPE/i.test(text.slice(end, end + 9)) ? endOfDoctype(text, end) : undefined;
    if (doctypeEnd === undefined)
      return { end, doctype, rootName: /^<([^\s/>!?]+)/.exec(text.slice(end, end + 200))?.[1] };
    doctype = text.slice(end, doctypeEnd);
    end = doctypeEnd;
  }
}

function endOfDoctype(text: string, start: number): number | undefined {
  let inSubset = false;
  DOCTYPE_PART.lastIndex = start;
  for (let part = DOCTYPE_PART.exec(text); part; part = DOCTYPE_PART.exec(text)) {
    if (part[0] === '>' && !inSubset) return DOCTYPE_PART.lastIndex;
    if (part[0] === '[' || part[0] === ']') inSubset = part[0] === '[';
  }
  return undefined;
}
