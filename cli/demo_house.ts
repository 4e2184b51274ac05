import { LuxpowerSimulator } from "../drivers/luxpower/simulator.ts";
import { MpowerSimulator } from "../drivers/mpower/simulator.ts";
import { type Clock, HOUR, SECOND } from "../energy/time.ts";

/** A simulated house: an inverter and a two-outlet strip on loopback, joined by the house's own wiring. */
export interface DemoHouse {
  /** A config for the hub that reads it. */
  config: string;
  stop(): Promise<void>;
}

const LOADS_W = { immersion: 3000, towel_rail: 600 };
const STEP_MS = 250;
const WEATHER_MS = 150 * SECOND;

/** Full sun, then a cloud that leaves enough for the small load, then one that leaves nothing. */
function sunW(elapsedMs: number): number {
  const phase = elapsedMs % WEATHER_MS / WEATHER_MS;
  const cloud = (middle: number, width: number): number => Math.exp(-(((phase - middle) / width) ** 4));
  return 4600 - 3100 * cloud(0.6, 0.25) - 1300 * cloud(0.68, 0.11);
}

export async function startDemoHouse(clock: Clock): Promise<DemoHouse> {
  const inverter = await LuxpowerSimulator.start();
  const strip = await MpowerSimulator.start(Object.values(LOADS_W));
  const totals = { solar: 8_400_000, imported: 5_100_000, exported: 3_200_000 };
  const started = clock.now();
  let last = started;
  let cancel = (): void => {};

  function step(): void {
    const now = clock.now();
    const hours = (now - last) / HOUR;
    last = now;
    const solarW = sunW(now - started);
    const gridW = 380 + 60 * Math.sin((now - started) / 7000) + strip.drawW - solarW;
    totals.solar += solarW * hours;
    totals[gridW > 0 ? "imported" : "exported"] += Math.abs(gridW) * hours;
    for (const outlet of strip.outlets) outlet.energyWh += outlet.on ? outlet.loadW * hours : 0;
    inverter.setPower({ solarW, gridW });
    inverter.setTotals(totals);
    cancel = clock.after(STEP_MS, step);
  }
  step();

  const loads = Object.entries(LOADS_W);
  const { dongle, inverter: serial } = inverter.serials;
  const config = [
    "http: { host: 127.0.0.1 }",
    "devices:",
    `  lux: { driver: luxpower, host: 127.0.0.1, port: ${inverter.listening.port}, poll: 1s, dongle_serial: ${dongle}, inverter_serial: ${serial} }`,
    ...loads.map(([name], i) => `  ${name}: { driver: mpower, url: "${strip.url}", outlet: ${i + 1}, poll: 2s }`),
    "rules:",
    ...loads.map(([name, watts]) => `  - { plug: ${name}, watts: ${watts}, smoothing: 5s, min_on: 10s, min_off: 10s }`),
  ].join("\n");
  return {
    config,
    async stop(): Promise<void> {
      cancel();
      await Promise.all([inverter.listening.close(), strip.listening.close()]);
    },
  };
}
