import { bucketReader } from "../../db/history.ts";
import { migrate } from "../../db/migrations.ts";
import { Connection } from "../../db/sqlite.ts";
import { Store } from "../../db/store.ts";
import { NOON } from "./clock.ts";

/** A store in memory. Its times are minutes from noon, and may be fractions. */
export function testStore(plan = {}) {
  const db = new Connection(":memory:");
  migrate(db);
  const store = new Store(db, {
    plan: { devices: ["a", "b", "c"], solarMeters: [], diverted: [], chosen: {}, ...plan },
    timeZone: "Europe/London",
    maxGapMs: () => undefined,
  });
  const zero = NOON / 60_000;
  const it = {
    store,
    /** Takes `[minute, fields]` pairs. */
    add(device, ...readings) {
      const timed = readings.map(([minute, fields]) => ({ time: NOON + Math.round(minute * 60_000), fields }));
      return store.append([{ device, readings: timed }], NOON + 1e11)[0];
    },
    settle() {
      while (store.work());
    },
    total(name, from = -1e6, to = 1e6) {
      it.settle();
      return bucketReader(db, store.summaries, [name], Infinity)([{ from: zero + from, to: zero + to }])[0][1][0];
    },
    curve: (name, from, to) => Array.from({ length: to - from }, (_, i) => it.total(name, from + i, from + i + 1)),
    [Symbol.dispose]: () => db.close(),
  };
  return it;
}

/** Readings every `step` minutes from `from` until before `to`. */
export function every(step, from, to, fieldsAt) {
  return Array.from({ length: Math.round((to - from) / step) }, (_, i) => [from + i * step, fieldsAt(from + i * step)]);
}
