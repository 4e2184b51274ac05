import { once } from "node:events";
import { AbbSimulator } from "../../drivers/devices/abb_vsn/simulator.ts";
import { StickSimulator } from "../../drivers/devices/growatt/logger/simulator.ts";
import { GrowattModbusSimulator } from "../../drivers/devices/growatt/modbus/simulator.ts";
import { PageSimulator } from "../../drivers/devices/http_json/simulator.ts";
import { LuxpowerSimulator } from "../../drivers/devices/luxpower/simulator.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { PowerwallSimulator } from "../../drivers/devices/powerwall/simulator.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { TasmotaSimulator } from "../../drivers/devices/tasmota/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { ModbusSimulator } from "../../drivers/wire/modbus/simulator.ts";
import { type Clock, HOUR, SECOND } from "../../energy/time.ts";
import { INVERTERS, LOADS_W, noise, Stores, sunNowW } from "./model.ts";

/** A simulated house: one of each kind of device on loopback, joined by the house's own wiring. */
export interface DemoHouse {
  /** The `devices` and `rules` of a config for the hub that reads it. */
  config: string;
  /** The simulators, by their devices' names. */
  simulators: Awaited<ReturnType<typeof startSimulators>>;
  /** The truth about its lifetime energy, in Wh. */
  totals: Readonly<Record<"solar" | "imported" | "exported" | "charged" | "discharged", number>>;
  /** Has the Shine stick call the hub, which must be listening by now. */
  callHub(): Promise<void>;
  stop(): Promise<void>;
}

const STEP_MS = 250;
const UPLOAD_MS = 2 * SECOND;

/** The register of an Eastron SDM120's active power. */
const SDM_POWER = 12;

async function startSimulators(clock: Clock) {
  return {
    lux: await LuxpowerSimulator.start(),
    roof: await new GrowattModbusSimulator("legacy").start(),
    garage: await AbbSimulator.start(clock),
    powerwall: await PowerwallSimulator.start(),
    mains: await new ModbusSimulator().start(),
    sensors: await PageSimulator.start(),
    immersion: await ShellySimulator.start(clock, { loadsW: [LOADS_W.immersion] }),
    towel_rail: await TasmotaSimulator.start(clock, [LOADS_W.towel_rail]),
    dehumidifier: await MpowerSimulator.start([LOADS_W.dehumidifier]),
  };
}

/** Further loads in the house. `devices` and `rules` are lines for those sections of the config. */
export interface MoreLoads {
  devices: string;
  rules: string;
  drawW(): number;
  stop(): Promise<void>;
}

/** What can differ from the demo. `poll` is how often the hub reads the devices, and `sun` gives watts by the time run. */
export interface HouseOptions {
  stores?: Stores;
  poll?: string;
  more?: MoreLoads;
  sun?(elapsedMs: number): number;
}

/** Starts the simulators. */
export async function startDemoHouse(
  clock: Clock,
  { stores = new Stores(), poll = "2s", sun = sunNowW, more }: HouseOptions = {},
): Promise<DemoHouse> {
  const simulators = await startSimulators(clock);
  const { lux, roof, garage, powerwall, mains, sensors, immersion, towel_rail: rail, dehumidifier } = simulators;
  const [stick, stickPort, sharePort] = [new StickSimulator("legacy"), await freePort(), await freePort()];
  const totals = {
    solar: 18_400_000,
    imported: 5_100_000,
    exported: 3_200_000,
    charged: 2_300_000,
    discharged: 2_000_000,
  };
  const started = clock.now();
  let [last, uploadedAt] = [started, Infinity];
  let cancel = (): void => {};

  function step(): void {
    const [now, ms] = [clock.now(), clock.now() - last];
    last = now;
    const solarW = sun(now - started);
    const [heater, towels, outlet] = [immersion.relays[0]!, rail.relays[0]!, dehumidifier.outlets[0]!];
    const divertedW = heater.drawW + towels.drawW + dehumidifier.drawW + (more?.drawW() ?? 0);
    const loadW = 340 + 120 * noise(now / 6000) + divertedW;
    // Someone is always washing up, so the tank never gets too hot to take more.
    const { batteryW, gridW } = stores.run(ms, loadW - solarW, heater.drawW, stores.hotWaterC > 68 ? 3000 : 900);
    totals.solar += solarW * ms / HOUR;
    totals[gridW > 0 ? "imported" : "exported"] += Math.abs(gridW) * ms / HOUR;
    totals[batteryW > 0 ? "discharged" : "charged"] += Math.abs(batteryW) * ms / HOUR;
    for (const relay of [heater, towels]) relay.run(ms);
    outlet.energyWh += dehumidifier.drawW * ms / HOUR;

    lux.setPower({ solarW: INVERTERS.lux * solarW, gridW });
    lux.setTotals({ ...totals, solar: INVERTERS.lux * totals.solar });
    roof.setPower({ solarW: INVERTERS.roof * solarW });
    roof.setTotals({ solar: INVERTERS.roof * totals.solar });
    garage.setPower(INVERTERS.garage * solarW, INVERTERS.garage * totals.solar);
    stick.setPower({ solarW: INVERTERS.shed * solarW });
    stick.advance(ms);
    if (now - uploadedAt >= UPLOAD_MS) {
      stick.upload();
      uploadedAt = now;
    }
    powerwall.setPower({ solarW, gridW, batteryW, batteryPct: stores.batteryPct });
    powerwall.setTotals(totals);
    mains.setFloat(SDM_POWER, gridW);
    sensors.set({
      tank: Number(stores.hotWaterC.toFixed(1)),
      outside: Number((20 + noise(now / (600 * SECOND))).toFixed(1)),
    });
    cancel = clock.after(STEP_MS, step);
  }
  step();

  const at = ({ listening }: { listening: { port: number } }): string =>
    `host: 127.0.0.1, port: ${listening.port}, poll: ${poll}`;
  const quick = "smoothing: 5s, min_on: 10s, min_off: 10s";
  const config = `devices:
  powerwall: { driver: powerwall, ${at(powerwall)}, password: ${powerwall.password} }
  lux: { driver: luxpower, ${
    at(lux)
  }, dongle_serial: ${lux.serials.dongle}, inverter_serial: "${lux.serials.inverter}" }
  roof: { driver: growatt-modbus, ${at(roof)}, gap: 0, share: { port: ${sharePort} } }
  garage: { driver: abb-vsn, url: "${garage.url}", poll: ${poll} }
  shed: { driver: growatt-logger, host: 127.0.0.1, port: ${stickPort} }
  mains: { driver: modbus, ${at(mains)}, gap: 0, registers: [{ field: grid_w, address: ${SDM_POWER}, type: f32 }] }
  sensors: { driver: http-json, url: "${sensors.url}", poll: ${poll}, fields: { hot_water_c: tank, outside_c: outside } }
  immersion: { driver: shelly, url: "${immersion.url}", poll: ${poll} }
  towel_rail: { driver: tasmota, url: "${rail.url}", poll: ${poll} }
  dehumidifier: { driver: mpower, url: "${dehumidifier.url}", poll: ${poll} }
${more?.devices ?? ""}house: { grid: powerwall, battery: powerwall }
rules:
  - { plug: immersion, watts: ${LOADS_W.immersion}, only_if: sensors.hot_water_c below 75, ${quick} }
  - { plug: towel_rail, watts: ${LOADS_W.towel_rail}, ${quick} }
  - { plug: dehumidifier, watts: ${LOADS_W.dehumidifier}, daily_cap: 6h, ${quick} }
${more?.rules ?? ""}`;
  return {
    config,
    simulators,
    totals,
    async callHub(): Promise<void> {
      await stick.connect(stickPort);
      stick.announce();
      await once(stick.socket!, "data");
      uploadedAt = -Infinity;
    },
    async stop(): Promise<void> {
      cancel();
      stick.close();
      await more?.stop();
      await Promise.all(Object.values(simulators).map(({ listening }) => listening.close()));
    },
  };
}
