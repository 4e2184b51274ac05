import assert from "node:assert/strict";
import { DRIVERS } from "../../drivers/registry.ts";
import { until } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { inverter } from "../support/inverters.ts";

const entryOf = (driver, { listening }) => `{ driver: ${driver}, host: 127.0.0.1, port: ${listening.port}, gap: 0 }`;

Deno.test("a hybrid and a string inverter give the house's true load, and one that hangs holds up no other", async () => {
  await using hybrid = await inverter(DRIVERS.get("goodwe"), "hybrid");
  await using string = await inverter(DRIVERS.get("sungrow"), "sg");
  await using hung = await inverter(DRIVERS.get("solis"), "string");
  hybrid.show({ solar_w: 1000, battery_w: 2000, battery_pct: 50, grid_w: 300 });
  // With no meter of its own, it calls all of its output the load.
  string.show({ solar_w: 700, grid_w: 0, load_w: 700 });
  hung.behaviour = "silent";
  await using hub = await testHub(`devices:
    hung: ${entryOf("solis", hung)}
    garage: ${entryOf("sungrow", string)}
    hybrid: ${entryOf("goodwe", hybrid)}`);

  const { house } = await until("both have been read", async () => {
    const live = await hub.get("/api/live");
    return live.devices.garage.status === "ok" && live.devices.hybrid.status === "ok" && live;
  });
  assert.deepEqual([house.solar_w, house.battery_w, house.grid_w, house.load_w], [1700, 2000, 300, 4000]);
  assert.equal(hung.received.length, 1);
  await hub.clock.advance(5000);
});
