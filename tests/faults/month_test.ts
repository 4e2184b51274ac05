import assert from "node:assert/strict";
import { Stores } from "../../cli/demo/model.ts";
import { near } from "../support/assert.ts";
import { catchLie, LIES } from "../support/lies.ts";
import { daysAndNights, FAULTS, seeded, simulation } from "../support/simulation.ts";

const STRIDE_MS = 607_000;
const TOTALS = {
  solar_wh: "solar",
  grid_import_wh: "imported",
  grid_export_wh: "exported",
  battery_charge_wh: "charged",
  battery_discharge_wh: "discharged",
};

Deno.test("30 days of faults, lies and restarts end with each lie caught and every energy within 0.5% of the truth", async () => {
  const random = seeded(8);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const world = { stores: new Stores(), sunW: undefined };
  await using it = await simulation({ stores: world.stores, sun: (ms) => world.sunW ?? daysAndNights(ms) });
  const { clock, house, hub } = it;
  await it.stride(2000);
  const [start, before] = [clock.now(), { ...house.totals }];
  const mendAt = new Map();
  let quietSteps = 0;
  const seen = { faults: 0, restarts: 0, lies: 0 };
  const lies = Object.keys(LIES);

  for (let step = 0; clock.now() < start + 30 * 86_400_000; step++) {
    if (random() < 0.02) {
      const name = pick(Object.keys(FAULTS));
      const fault = house.simulators[name].behaviour = pick(FAULTS[name]);
      mendAt.set(name, step + 1 + Math.floor(random() * (fault === "silent" ? 3 : 40)));
      seen.faults++;
    }
    for (const [name, at] of mendAt) if (step >= at && mendAt.delete(name)) house.simulators[name].behaviour = "normal";
    if (random() < 0.004) {
      await it.stop();
      for (let down = random() * 50; down > 0; down--) await it.stride(STRIDE_MS);
      await it.start();
      seen.restarts++;
    }
    // A lie is told every other day, at a moment when every device has been working for a while.
    quietSteps = mendAt.size === 0 ? quietSteps + 1 : 0;
    if (quietSteps > 2 && clock.now() > start + (seen.lies + 0.5) * 2 * 86_400_000) {
      await catchLie(it, world, lies[seen.lies++ % lies.length]);
    }
    await it.stride(STRIDE_MS);
  }
  for (const name of mendAt.keys()) house.simulators[name].behaviour = "normal";
  for (let i = 0; i < 6; i++) await it.stride(STRIDE_MS);

  const energy = await hub.get("/api/energy?from=2026-06-21");
  const truth = (name) => house.totals[name] - before[name];
  const loadWh = truth("solar") + truth("imported") - truth("exported") + truth("discharged") - truth("charged");
  for (
    const [field, wh] of [...Object.entries(TOTALS).map(([field, name]) => [field, truth(name)]), ["load_wh", loadWh]]
  ) {
    assert.ok(wh > 20_000, `${field} was hardly used`);
    near(energy[field], wh, 0.005 * wh);
  }
  assert.ok(seen.faults > 50 && seen.restarts > 8 && seen.lies >= 14, JSON.stringify(seen));
  const doubts = hub.lines.filter((line) => /^\w+ \((reversed|frozen|lock-out)\): (?!working|released)/.test(line));
  assert.equal(doubts.length, seen.lies, doubts.join("\n"));
  assert.deepEqual(hub.lines.filter((line) => /\(actor\)|unexpected/.test(line)), []);
});
