import assert from "node:assert/strict";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock, until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

Deno.test("a Shelly goes off by itself after the hub is killed with -9", async () => {
  using folder = tempFolder();
  const clock = new FakeClock();
  await using meter = await simulated(ShellySimulator.start(clock, { generation: 1, clampsW: [-3500, 0] }));
  await using plug = await simulated(ShellySimulator.start(clock, { loadsW: [3000] }));
  plug.password = "secret";
  const [heater] = plug.relays;
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `devices:
  mains: { driver: shelly, url: "${meter.url}", poll: 1s }
  immersion: { driver: shelly, url: "${plug.url}", password: secret, poll: 1s }
rules:
  - { plug: immersion, watts: 3000, smoothing: 1s, min_off: 1s }`,
  );

  await using hub = await spawnHub(folder.path);
  await until("the heater is on", () => heater.on);
  await clock.advance(170_000);
  await until("the living hub has restarted the timer", () => heater.leftS === 180);

  assert.equal((await hub.stop("SIGKILL")).signal, "SIGKILL");
  // An order that was already on its way must not land in the middle of the countdown.
  await plug.listening.close();
  await clock.advance(179_000);
  assert.equal(heater.drawW, 3000);
  await clock.advance(1000);
  assert.equal(heater.drawW, 0);
});
