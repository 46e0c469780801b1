// What is compared with what. `limit` is the most that tybatis may take, as a multiple of the first side's time.
import { emptyInserted } from './data.js';

const DRIVER = { name: 'driver', file: 'driver' };
const CONTROL = { name: 'control', file: 'driver' };
// A side that `isFar` from any verdict takes part in the first launch only.
const UNPREPARED = { name: 'driver, unprepared', file: 'driver', variant: 'unprepared', isFar: true };
const ours = (variant) => ({ name: `tybatis ${variant}`, file: 'tybatis', variant });

export const PEERS = [
  { name: 'Kysely', file: 'kysely' },
  { name: 'mybatis-mapper', file: 'mybatis-mapper', isFar: true },
  { name: 'Drizzle, prepared', file: 'drizzle', variant: 'prepared' },
  { name: 'Drizzle', file: 'drizzle', isFar: true },
  { name: 'TypeORM', file: 'typeorm', isFar: true },
  { name: 'Sequelize', file: 'sequelize', isFar: true },
  { name: 'MikroORM', file: 'mikro-orm', isFar: true },
];

export const READS = {
  byId: 'by id',
  search: 'dynamic search, 20 ids',
  all: '1,000 rows',
  dated: '1,000 rows with a timestamp',
};

const SIDES = [DRIVER, CONTROL, ours('mapper')];

function onServer(database) {
  const reads = Object.entries(READS);
  const sides = [...SIDES, ours('session')];
  return [
    ...reads.map(([work, title]) => ({
      group: 'read',
      work,
      title,
      sides: [...sides, UNPREPARED, ...PEERS],
      turns: work === 'all' || work === 'dated' ? 16 : 8,
      limit: 1.1,
    })),
    ...reads.map(([work, title]) => ({
      group: 'concurrent',
      work,
      title: `${title}, 32 callers`,
      sides,
      callers: 32,
      turns: work === 'all' || work === 'dated' ? 1 : 5,
      limit: 1 / 0.9,
    })),
    {
      work: 'page',
      title: 'wrapper, page and tenant filter',
      sides: [DRIVER, CONTROL, ours('tenant')],
      warmUpMs: 8000,
      limit: 1.2,
    },
    { work: 'joined', title: '1,000 parents with 10 children', sides: SIDES, turns: 3, limit: 1.2 },
    {
      work: 'saveBatch',
      title: 'saveBatch of 10,000',
      sides: [...SIDES, UNPREPARED],
      isLong: true,
      turns: 1,
      beforeTurn: () => emptyInserted(database),
      limit: 1.2,
    },
    { group: 'cache', work: 'byId', title: 'second-level hit', sides: [DRIVER, CONTROL, ours('cached')], limit: 0.1 },
  ].map((one) => ({ ...one, database, size: ['byId', 'search', 'page'].includes(one.work) ? 'small' : 'large' }));
}

export const CASES = [
  ...onServer('mysql'),
  ...onServer('postgres'),
  { database: 'sqlite', work: 'all', title: READS.all, sides: SIDES, limit: 1.2 },
  {
    database: 'files',
    work: 'load',
    title: 'loading 700 mapper files',
    sides: SIDES,
    isLong: true,
    givesRows: false,
    rounds: 7,
    turns: 1,
    limit: 3,
  },
  ...['mysql', 'postgres', 'sqlite'].flatMap((database) => [
    { database, probe: 'steady', work: 'stream', title: 'streaming 1,000,000 rows' },
    { database, probe: 'steady', work: 'varying', title: '1,000,000 calls with 100,000 SQL texts', takesMinutes: true },
  ]),
  ...[
    ['files', 'files', '70 to 700 mapper files'],
    ['sqlite', 'foreach', '10,000 to 100,000 foreach items'],
    ['sqlite', 'joined', '10,000 to 100,000 joined rows'],
    ['sqlite', 'joinedByHand', 'the same rows, grouped by hand'],
    ['sqlite', 'cache', '5,000 to 50,000 cache entries'],
  ].map(([database, work, title]) => ({ database, probe: 'growth', work, title, limit: 12 })),
].map((one) => ({ ...one, id: [one.database, one.group ?? one.probe, one.work].filter(Boolean).join('/') }));
