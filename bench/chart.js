import { isOurs, isPeer } from './verdict.js';

const LABEL_WIDTH = 130;
const PANEL_WIDTH = 190;
const BAR_HEIGHT = 18;
const HEAD_HEIGHT = 34;
const PIXELS_PER_RATIO = 34;
/** Longer bars are cut off, and only their number tells their length. */
const MAX_RATIO = 4.2;

const text = (x, y, content, attributes = '') => `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;
const widthOf = (ratio) => Number((Math.min(ratio, MAX_RATIO) * PIXELS_PER_RATIO).toFixed(1));

/** A panel of bars for each read, in a row for each database. */
export function chartOf(reads) {
  const databases = [...new Set(reads.map(({ on }) => on))];
  const shown = ({ result }) => result.filter((row) => isOurs(row) || isPeer(row));
  const rowHeight = HEAD_HEIGHT + Math.max(0, ...reads.map((read) => shown(read).length)) * BAR_HEIGHT + 12;
  const rows = databases.map((database, nth) => {
    const own = reads.filter(({ on }) => on === database);
    const labels = shown(own[0]).map(({ side }, at) =>
      text(LABEL_WIDTH - 8, barTop(at) + 12, side, 'text-anchor="end"'),
    );
    const panels = own.map((read, at) => moved(LABEL_WIDTH + at * PANEL_WIDTH, 0, panel(read.title, shown(read))));
    return moved(0, 28 + nth * rowHeight, [text(10, 22, database, 'font-weight="bold"'), ...labels, ...panels]);
  });
  const [width, height] = [LABEL_WIDTH + 4 * PANEL_WIDTH, 28 + databases.length * rowHeight];
  const title = 'Time as a multiple of the bare driver’s, which is the dashed line. Shorter is better.';
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="12" fill="#222" role="img">
<title>${title}</title>
<rect width="100%" height="100%" fill="#fff"/>
${text(10, 20, title, 'font-size="14"')}
${rows.join('\n')}
</svg>
`;
}

const barTop = (at) => HEAD_HEIGHT + at * BAR_HEIGHT;

const moved = (x, y, parts) => `<g transform="translate(${x} ${y})">\n${parts.join('\n')}\n</g>`;

function panel(title, rows) {
  const bars = rows.flatMap((row, at) => [
    `<rect y="${barTop(at) + 1}" width="${widthOf(row.ratio)}" height="${BAR_HEIGHT - 4}" fill="${isOurs(row) ? '#1f6feb' : '#b6bec8'}"/>`,
    text(
      widthOf(Math.max(row.ratio, 1)) + 4,
      barTop(at) + 12,
      `${row.ratio > MAX_RATIO ? '› ' : ''}${row.ratio.toFixed(2)}`,
    ),
  ]);
  const line = `<path d="M${widthOf(1)} ${HEAD_HEIGHT - 3}V${barTop(rows.length) + 1}" stroke="#222" stroke-dasharray="3 2"/>`;
  return [text(0, 22, title, 'font-weight="bold"'), ...bars, line];
}
