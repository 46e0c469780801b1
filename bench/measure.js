import assert from 'node:assert/strict';

const TURN_MS = 5;
// V8 compiles what is called often, and a small call takes thousands of repeats to get there.
const WARM_UP = { calls: 20_000, cpuMs: { small: 1800, large: 300 }, leastTurns: 4 };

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
 * Times each side against the first. The sides take short turns, in another order each time, so that drift in the
 * machine falls on all alike. A round adds up several turns, so that it holds its share of garbage collection.
 * Gives each side's rounds, by its name.
 */
export async function compare(sides, options) {
  const { work, rounds = 13, turns = 8, callers = 1, isLong = false, size = 'large', beforeTurn } = options;
  const calls = new Map(sides.map((side) => [side, callers]));
  const turn = async (side, leadIn) => {
    await beforeTurn?.();
    return side.ask({ kind: 'time', work, calls: calls.get(side), callers, leadIn });
  };

  const cold = new Map(sides.map((side) => [side, { calls: 0, cpuMs: 0, turns: 0 }]));
  while (cold.size > 0) {
    for (const [side, done] of cold) {
      const { ms, cpuMs } = await turn(side, 0);
      done.calls += calls.get(side);
      done.cpuMs += cpuMs * calls.get(side);
      if (!isLong) calls.set(side, Math.max(callers === 1 ? 1 : callers * 2, Math.round(TURN_MS / ms)));
      const isWarm = done.calls >= WARM_UP.calls || done.cpuMs >= (options.warmUpMs ?? WARM_UP.cpuMs[size]);
      if (++done.turns >= WARM_UP.leastTurns && isWarm) cold.delete(side);
    }
  }

  const random = seededRandom();
  const times = new Map(sides.map((side) => [side, Array.from({ length: rounds }, () => ({ ms: 0, cpuMs: 0 }))]));
  for (let nth = 0; nth < rounds * turns; nth++) {
    for (const [, side] of sides.map((one) => [random(), one]).toSorted(([a], [b]) => a - b)) {
      const { ms, cpuMs } = await turn(side, callers === 1 ? Math.floor(calls.get(side) / 5) : 0);
      const round = times.get(side)[Math.floor(nth / turns)];
      round.ms += ms / turns;
      round.cpuMs += cpuMs / turns;
    }
  }
  const baseline = times.get(sides[0]);
  const withRatio = (time, round) => ({ ratio: time.ms / baseline[round].ms, ...time });
  return new Map(sides.map((side) => [side.name, times.get(side).map(withRatio)]));
}

/** Pools the rounds of several launches, since a process as a whole may be a little faster than its twin. */
export function summaryOf(launches) {
  return [...launches[0].keys()].map((side) => {
    const rounds = launches.flatMap((launch) => launch.get(side) ?? []);
    const at = (name, share) =>
      quantile(
        rounds.map((round) => round[name]),
        share,
      );
    const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => at('ratio', share));
    return { side, ms: at('ms', 0.5), cpuMs: at('cpuMs', 0.5), low, ratio, high };
  });
}

function seededRandom() {
  let state = 1;
  return () => (state = (state * 48_271) % 2_147_483_647);
}
