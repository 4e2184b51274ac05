import assert from "node:assert/strict";
import { near } from "../support/assert.ts";
import { FAULTS, seeded, simulation } from "../support/simulation.ts";

const STRIDE_MS = 607_000;
const TOTALS = {
  solar_wh: "solar",
  grid_import_wh: "imported",
  grid_export_wh: "exported",
  battery_charge_wh: "charged",
  battery_discharge_wh: "discharged",
};

Deno.test("30 days of device, network and restart faults end with every energy within 0.5% of the truth", async () => {
  const random = seeded(8);
  const pick = (list) => list[Math.floor(random() * list.length)];
  await using it = await simulation();
  const { clock, house, hub } = it;
  await it.stride(2000);
  const [start, before] = [clock.now(), { ...house.totals }];
  const mendAt = new Map();
  const seen = { faults: 0, restarts: 0 };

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
  assert.ok(seen.faults > 50 && seen.restarts > 8, JSON.stringify(seen));
  assert.deepEqual(hub.lines.filter((line) => /\(actor\)|unexpected/.test(line)), []);
});
