// One side, in a process of its own, so that no library shares a heap, compiled code or async hooks with another.
import { performance } from 'node:perf_hooks';
import { newUser, range } from './data.js';

const [file, database, variant] = process.argv.slice(2);
const { works, close } = await (await import(`./sides/${file}.js`))[database](variant);
let nth = 0;

const inputOf = (work) => (work === 'saveBatch' ? range(10_000, newUser) : undefined);

const REQUESTS = {
  /** As JSON, so that a model and a plain object with the same values are equal. A Date stays apart from its text. */
  async result({ work, nth: given }) {
    return JSON.stringify(await works[work](given, inputOf(work)), function tagDates(key, value) {
      return this[key] instanceof Date ? { date: value } : value;
    });
  },

  /** The `leadIn` calls are not timed. They bring the process back into the processor's caches. */
  async time({ work, calls, callers, leadIn }) {
    const call = works[work];
    const input = inputOf(work);
    const run = (count) => {
      const end = nth + count;
      const caller = async () => {
        while (nth < end) await call(nth++, input);
      };
      return Promise.all(range(callers, caller));
    };
    await run(leadIn);
    const cpuBefore = process.cpuUsage();
    const start = performance.now();
    await run(calls);
    const ms = (performance.now() - start) / calls;
    const { user, system } = process.cpuUsage(cpuBefore);
    return { ms, cpuMs: (user + system) / 1000 / calls };
  },
};

process.on('message', async (request) => process.send(await REQUESTS[request.kind](request)));
process.on('disconnect', close);
process.send('ready');
