import assert from "node:assert/strict";
import { ChargerSimulator } from "../../drivers/devices/ocpp/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { FakeClock } from "./clock.ts";
import { testHub } from "./hub.ts";

const STEP_S = 5;

/** A whole hub, a meter that posts, and a charger on ocpp-rpc's strict client. Every message to it must be valid. */
export async function carHouse({ start = "2026-06-21T09:00:00Z", keys = "", more = "", quirks } = {}) {
  const clock = new FakeClock(Date.parse(start));
  const port = await freePort();
  const hub = await testHub(
    `timezone: UTC
backup: { keep: 0 }
devices:
  meter: { driver: push }
  car: { driver: ocpp, host: 127.0.0.1, port: ${port}, id: CHARGER1, password: sesame, max_amps: 32${keys} }
${more}`,
    { clock, environment: { WATTSHED_TIMEZONE: undefined } },
  );
  const charger = new ChargerSimulator(clock, { port, id: "CHARGER1", password: "sesame" }, quirks);
  const settle = async () => {
    for (let round = 0; round < 2; round++) await (hub.running && hub.idle()), await charger.settled();
  };
  const it = {
    hub,
    clock,
    charger,
    seconds: 0,
    /** What the house would export without the car. */
    surplusW: -300,
    boughtWh: 0,
    pauses: 0,
    car: async () => (await hub.get("/api/cars"))[0],
    faults: () => [...hub.running.hub.system.log.faults.keys()],
    async choose(choice) {
      const reply = await hub.put("/api/cars/car", choice);
      assert.equal(reply.status, 200);
      return await reply.json();
    },
    /** Lets time pass, calling `world` once for each second. */
    async run(seconds, world = () => {}) {
      for (let left = seconds; left > 0; left -= STEP_S) {
        const beforeW = charger.watts;
        it.boughtWh += Math.min(Math.max(beforeW - it.surplusW, 0), beforeW) * STEP_S / 3600;
        for (let i = 0; i < STEP_S; i++) it.seconds++, world(it);
        clock.stride(STEP_S * 1000);
        const gridW = Math.round(charger.watts - it.surplusW + it.seconds % 7);
        if (hub.running) await hub.post("/api/readings/meter", { grid_w: gridW });
        await settle();
        if (beforeW > 0 && charger.watts === 0) it.pauses++;
      }
    },
    async [Symbol.asyncDispose]() {
      await hub[Symbol.asyncDispose]();
      await charger.close();
      assert.deepEqual(charger.line.invalid, []);
    },
  };
  await it.run(15);
  return it;
}
