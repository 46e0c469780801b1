import type { FaultyLine } from '../../support/faulty-line.js';
import type { FaultyLink } from '../../support/faulty-link.js';
import type { DatabaseServer, RedisServer } from '../support/servers.js';
import { sleep, within } from '../support/waiting.js';
import type { Random } from './random.js';
import { LONE_WRITE_MARK, READ_MARK, WRITE_MARK } from './schema.js';

/** A fault ends when the next may begin. What goes on meanwhile, it hands to `later`. */
export type Fault = (random: Random, later: (rest: Promise<unknown>) => void) => Promise<unknown>;

/** Milliseconds: within the statement timeout, within the grace period after it, and beyond both. */
const DURATIONS = [200, 900, 3000];

const PHASES = {
  BEGIN: /BEGIN|START TRANSACTION/,
  'a write': new RegExp(WRITE_MARK),
  'a lone write': new RegExp(LONE_WRITE_MARK),
  'a read': new RegExp(READ_MARK),
  'the COMMIT of a write': new RegExp(`(${WRITE_MARK}|${LONE_WRITE_MARK}).*(?<!AUTO)COMMIT(?!TED)`, 's'),
};

/** Its client never hears that the link has ended, so only the product's own deadlines can end a call on it. */
const forgetting = (mode: 'silent' | 'dropAnswers') => async (link: FaultyLink, duration: number) => {
  link.mode = mode;
  await sleep(duration);
  link.forget();
};

const LINK_FAULTS: Record<string, (link: FaultyLink, duration: number) => unknown> = {
  silence: forgetting('silent'),
  'no answer': forgetting('dropAnswers'),
  'a reset': (link) => (link.mode = 'reset'),
  'a reset in place of the answer': (link) => (link.mode = 'resetAtAnswer'),
  'late delivery'(link, duration) {
    link.delay(duration);
    return sleep(duration);
  },
};

/** Each link fault, aimed at the next link on which a phase's pattern matches what was sent since the last BEGIN. */
function aimedFaults(line: FaultyLine, phases: Record<string, RegExp>) {
  const faults: Record<string, Fault> = {};
  for (const [phase, pattern] of Object.entries(phases)) {
    for (const [name, disturb] of Object.entries(LINK_FAULTS)) {
      faults[`${name} at ${phase}`] = (random, later) => {
        const duration = random.pick(DURATIONS);
        const sentOn = new Map<FaultyLink, string>();
        const struck = new Promise<void>((resolve) => {
          line.onSend = (sent, link) => {
            const text = sent.toString('latin1');
            sentOn.set(link, PHASES.BEGIN.test(text) ? text : (sentOn.get(link) ?? '') + text);
            if (link.mode !== 'pass' || !pattern.test(sentOn.get(link)!)) return;
            line.onSend = () => undefined;
            later(Promise.resolve(disturb(link, duration)));
            resolve();
          };
        });
        return within(15_000, `The wait for the product to send ${phase}`, struck).finally(() => {
          line.onSend = () => undefined;
        });
      };
    }
  }
  return faults;
}

function outages(name: string, server: DatabaseServer | RedisServer, line: FaultyLine): Record<string, Fault> {
  return {
    [`all links to ${name} go silent`]: async () => line.links.forEach((link) => link.forget()),
    async [`${name} accepts connections and never answers`]() {
      line.setLinks('reset');
      line.onLink = (link) => link.forget();
      await sleep(800);
      line.onLink = () => undefined;
    },
    [`${name} is killed and restarted`]: () => server.restart(),
    async [`${name} is frozen`](random) {
      server.freeze();
      await sleep(random.pick(DURATIONS.slice(1)));
      server.thaw();
    },
  };
}

export function databaseFaults(server: DatabaseServer, line: FaultyLine): Record<string, Fault> {
  const holdingLocks = async (duration: number) => {
    const admin = await server.admin();
    try {
      await admin.query('begin');
      const locking = admin.query('select id from gate for update');
      // The wait can be a deadlock's victim, or stand behind a transaction that the product has leaked.
      await Promise.race([locking.catch(() => undefined), sleep(1000)]);
      await sleep(duration);
    } finally {
      await Promise.race([admin.end(), sleep(100)]);
    }
  };
  return {
    ...aimedFaults(line, PHASES),
    ...outages('the database', server, line),
    'rows are locked': () => holdingLocks(900),
    async 'rows are locked, and no cancel gets through'() {
      line.onLink = (link) => link.forget();
      await holdingLocks(3000).finally(() => (line.onLink = () => undefined));
    },
  };
}

export function redisFaults(server: RedisServer, line: FaultyLine): Record<string, Fault> {
  return {
    ...aimedFaults(line, { 'a Redis command': /./ }),
    ...outages('Redis', server, line),
    async 'Redis restarts from an old snapshot'() {
      await server.command('SAVE');
      await sleep(400);
      await server.restart();
    },
  };
}
