import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { MypvSimulator } from "../../drivers/devices/mypv/simulator.ts";
import { ChargerSimulator } from "../../drivers/devices/ocpp/simulator.ts";
import { ShellyDimmerSimulator } from "../../drivers/devices/shelly/dimmer_simulator.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { TasmotaDimmerSimulator } from "../../drivers/devices/tasmota/dimmer_simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

for (const fallbackA of [0, 6]) {
  Deno.test(`after kill -9 each heater is off within its timer, and the car is at its fallback of ${fallbackA} A`, async () => {
    using folder = tempFolder();
    // The devices keep real time while the hub lives, and then leap ahead.
    let aheadMs = 0;
    const clock = { now: () => Date.now() + aheadMs, after: (ms, work) => systemClock.after(ms, work) };
    await using elwa = await simulated(MypvSimulator.start(clock));
    await using gen1 = await simulated(ShellyDimmerSimulator.start(clock, { generation: 1, loadsW: [3000] }));
    await using gen2 = await simulated(ShellyDimmerSimulator.start(clock, { loadsW: [3000] }));
    await using tasmota = await simulated(TasmotaDimmerSimulator.start(clock, [3000]));
    await using elements = await simulated(ShellySimulator.start(clock, { loadsW: [1000, 2000] }));
    const port = await freePort();
    const charger = new ChargerSimulator(clock, { port, id: "CHARGER1" });
    await using _ = { [Symbol.asyncDispose]: () => charger.close() };
    charger.plugIn();
    Deno.writeTextFileSync(
      `${folder.path}/wattshed.yaml`,
      `devices:
  meter: { driver: push }
  elwa: { driver: mypv, url: "${elwa.url}" }
  gen1: { driver: shelly, url: "${gen1.url}" }
  gen2: { driver: shelly, url: "${gen2.url}" }
  tasmota: { driver: tasmota, url: "${tasmota.url}" }
  steps: { driver: relays, elements: ["1kW shelly ${elements.url} channel=0", "2kW shelly ${elements.url} channel=1"] }
  car: { driver: ocpp, host: 127.0.0.1, port: ${port}, id: CHARGER1, fallback_amps: ${fallbackA} }
rules:
  - { plug: elwa, watts: 1500, min_watts: 100 }
  - { plug: gen1, watts: 3000, min_watts: 100 }
  - { plug: gen2, watts: 3000, min_watts: 100 }
  - { plug: tasmota, watts: 3000, min_watts: 100 }
  - { plug: steps, watts: 3000, smoothing: 1s, min_off: 1s }
  - { plug: car, watts: 3680, smoothing: 1s, min_off: 1s }`,
    );
    const heatersW = () => [elwa, gen1.dimmer, gen2.dimmer, tasmota.dimmer, ...elements.relays].map((it) => it.drawW);

    await using hub = await spawnHub(folder.path);
    await until("every load runs", async () => {
      const gridW = heatersW().reduce((sum, watts) => sum + watts, charger.watts) - 25_000 + Date.now() % 13;
      await (await fetch(`${hub.url}/api/readings/meter`, { method: "POST", body: JSON.stringify({ grid_w: gridW }) }))
        .text();
      return heatersW().every((watts) => watts > 0) && charger.watts === 3680;
    });

    assert.equal((await hub.stop("SIGKILL")).signal, "SIGKILL");
    await Promise.all([elwa, gen1, gen2, tasmota, elements].map((it) => it.listening.close()));
    assert.ok(heatersW().every((watts) => watts > 0));
    aheadMs = 10_000;
    assert.equal(elwa.drawW, 0);
    aheadMs = 180_000;
    assert.deepEqual([...heatersW(), charger.watts], [0, 0, 0, 0, 0, 0, 3680]);
    aheadMs = 305_000;
    assert.deepEqual([charger.offeredA, charger.watts], [fallbackA, fallbackA * 230]);
    assert.deepEqual(charger.line.invalid, []);
  });
}
