import assert from "node:assert/strict";
import { simulation } from "../support/simulation.ts";

Deno.test("with one of the demo's devices hung, the others' readings stay on time", async () => {
  // In the dark, a silent inverter would be taken as asleep.
  await using it = await simulation({ poll: "2s", sun: () => 5000 });
  const { clock, house, hub } = it;
  await it.stride(2000);
  for (const hung of ["roof", "powerwall", "garage"]) {
    house.simulators[hung].behaviour = "silent";
    const others = hub.running.hub.devices.values().filter(({ spec }) => !spec.name.startsWith(hung));
    for (let i = 0; i < 12; i++) {
      clock.stride(2000);
      await Promise.all(others.map((actor) => actor.ask("caughtUp")));
      const { devices } = await hub.get("/api/live");
      const late = Object.keys(devices).filter((name) => clock.now() - Date.parse(devices[name].updated) > 2000);
      assert.deepEqual(late.filter((name) => name !== hung), []);
    }
    assert.ok((await hub.get("/api/health")).devices[hung].counts.failures > 0, hung);
    house.simulators[hung].behaviour = "normal";
    for (const ms of [0, 60_000, 60_000]) await it.stride(ms);
  }
});
