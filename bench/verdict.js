import { PEERS } from './cases.js';

/** How far the peak of the live heap may rise from the first half of a long run to the second, and still count as flat. */
const FLAT_BYTES = 4 * 2 ** 20;
/** For a pool of 10 connections. */
const MAX_PREPARED = { mysql: 400, postgres: 2500 };

export const isOurs = ({ side }) => side.startsWith('tybatis');
export const isPeer = ({ side }) => PEERS.some(({ name }) => name === side);

export const riseOf = ({ bytes }) => Math.max(...bytes.slice(5)) - Math.max(...bytes.slice(0, 5));

/** The ways in which a result falls short of its target. */
export function missesOf({ database, probe, limit }, result) {
  const missed = (isMissed, what) => (isMissed ? [what] : []);
  if (probe === 'steady')
    return [
      ...missed(riseOf(result) > FLAT_BYTES, 'heap'),
      ...missed(result.prepared > MAX_PREPARED[database], 'statements'),
    ];
  if (probe === 'growth') return [...missed(result.time > limit, 'time'), ...missed(result.memory > limit, 'memory')];
  const [best] = result.filter(isPeer).toSorted((a, b) => a.ratio - b.ratio);
  return result.filter(isOurs).flatMap(({ side, ratio }) => {
    if (ratio > limit) return [side];
    return missed(best?.ratio <= ratio, `${side} is behind ${best?.side}`);
  });
}
