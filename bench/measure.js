import assert from 'node:assert/strict';

const TURN_MS = 15;
// V8 compiles what is called often, and a small call takes thousands of repeats to get there.
const WARM_UP = { calls: 15_000, cpuMs: { small: 3000, large: 400 }, leastTurns: 5 };

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)];
}

/** Fails unless every side gives what the first one does. */
export async function checkEqual(sides, { work, beforeTurn }) {
  for (const nth of [6, 7]) {
    let expected;
    for (const side of sides) {
      await beforeTurn?.();
      const result = JSON.parse(await side.ask({ kind: 'result', work, nth }));
      assert.ok(Object.keys(result).length > 0, `${side.name} gives nothing for ${work}.`);
      assert.deepEqual(result, (expected ??= result), `${side.name} gives other rows for ${work}.`);
    }
  }
}

/**
 * Times each side against the first. The sides take short turns, in another order each round, so that
 * drift in the machine falls on all alike. Ratios are taken within a round.
 */
export async function compare(sides, { work, rounds, callers = 1, isLong = false, size = 'large', beforeTurn }) {
  const turn = async (side, calls) => {
    await beforeTurn?.();
    return side.ask({ kind: 'time', work, calls, callers });
  };
  const callsThatFill = (ms) => (isLong ? 1 : Math.max(callers * 3, Math.round(TURN_MS / ms)));
  const calls = new Map();
  for (const side of sides) {
    calls.set(side, isLong ? 1 : callers);
    const done = { calls: 0, cpuMs: 0, turns: 0 };
    while (done.turns++ < WARM_UP.leastTurns || (done.calls < WARM_UP.calls && done.cpuMs < WARM_UP.cpuMs[size])) {
      const { ms, cpuMs } = await turn(side, calls.get(side));
      done.calls += calls.get(side);
      done.cpuMs += cpuMs * calls.get(side);
      calls.set(side, callsThatFill(ms));
    }
  }
  const random = seededRandom();
  const times = new Map(sides.map((side) => [side, []]));
  for (let round = 0; round < rounds; round++) {
    const order = sides.map((side) => [random(), side]).toSorted(([a], [b]) => a - b);
    for (const [, side] of order) times.get(side).push(await turn(side, calls.get(side)));
  }
  const baseline = times.get(sides[0]);
  return sides.map((side) => {
    const own = times.get(side);
    const ratios = own.map(({ ms }, round) => ms / baseline[round].ms);
    const median = (name) =>
      quantile(
        own.map((time) => time[name]),
        0.5,
      );
    const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share));
    return { side: side.name, ms: median('ms'), cpuMs: median('cpuMs'), low, ratio, high };
  });
}

function seededRandom() {
  let state = 1;
  return () => (state = (state * 48_271) % 2_147_483_647);
}
