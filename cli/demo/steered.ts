// The demo's loads whose power is set: a car, and a heater that soaks up whatever is left.
import { MypvSimulator } from "../../drivers/devices/mypv/simulator.ts";
import { ChargerSimulator } from "../../drivers/devices/ocpp/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import type { Clock } from "../../energy/time.ts";
import type { MoreLoads } from "./house.ts";

const HEATER_W = 2000;

/** Starts their simulators, with the car plugged in. Its timers are short, to suit the demo's quick clouds. */
export async function startSteeredLoads(clock: Clock): Promise<MoreLoads> {
  const heater = await MypvSimulator.start(clock, { model: "thor", elementW: HEATER_W });
  const port = await freePort();
  const charger = new ChargerSimulator(clock, { port, id: "DEMO" });
  charger.plugIn();
  return {
    devices: `  car: { driver: ocpp, host: 127.0.0.1, port: ${port}, id: DEMO }
  floor_heating: { driver: mypv, url: "${heater.url}" }
`,
    rules: `  - { plug: car, watts: 3680, smoothing: 5s, min_on: 10s, min_off: 10s }
  - { plug: floor_heating, watts: ${HEATER_W}, min_watts: 100 }
`,
    drawW: () => heater.drawW + charger.watts,
    async stop(): Promise<void> {
      await Promise.all([charger.close(), heater.listening.close()]);
    },
  };
}
