import { startDevice } from "../../actors/device/device.ts";
import { startDiverter } from "../../actors/diverter/diverter.ts";
import { startHouse } from "../../actors/house/house.ts";
import { nextTurn } from "../../actors/runtime/clock.ts";
import { System } from "../../actors/runtime/system.ts";
import { parseConfig } from "../../config/load.ts";
import { SimulatedRelay } from "../../drivers/wire/plugs/simulated_relay.ts";
import { FakeClock, memoryLog } from "./clock.ts";

const STEP_S = 5;

/**
 * The house, diverter and plug actors with no sockets and no disk, so that a week takes seconds. The test says what the
 * devices `meter`, `inverter` and `battery` report. `plugs` gives each plug's load, and whether it has a meter.
 */
export function benchHouse({ start, rules, plugs = {}, more = "" }) {
  const clock = new FakeClock(Date.parse(start));
  const { log, lines } = memoryLog(clock);
  const system = new System(clock, log);
  const devices = {
    meter: { driver: "push" },
    inverter: { driver: "luxpower", host: "127.0.0.1", dongle_serial: "BA00000000", inverter_serial: "0000000000" },
    battery: { driver: "push" },
  };
  for (const [i, { plug }] of rules.entries()) devices[plug] = { driver: "tasmota", url: "127.0.0.1", relay: i + 1 };
  const text = `timezone: Europe/London\ndevices: ${JSON.stringify(devices)}\nrules: ${JSON.stringify(rules)}\n${more}`;
  const config = parseConfig(text, "bench.yaml", {});

  const report = (device, fields, freshMs) =>
    system.bus.publish("reading", { device, readings: [{ time: clock.now(), fields }], freshMs });
  const relays = {};
  const actors = rules.map(({ plug: name, watts }) => {
    const { loadW = watts, metered = true } = plugs[name] ?? {};
    const relay = relays[name] = new SimulatedRelay(loadW, clock);
    const connect = (watch) => {
      const poll = () => {
        const fields = { on: Number(relay.on), ...metered && { power_w: relay.drawW } };
        watch(fields);
        return report(name, fields);
      };
      return { poll, switchTo: (on) => (relay.set(on), poll()) };
    };
    const polled = { everyMs: STEP_S * 1000, connect };
    return startDevice(system, { name, device: name, polled, takesOrders: true, makeHost: (_, watch) => watch });
  });
  const diverter = startDiverter(system, config, { plugs: {}, meters: {} });
  const house = startHouse(system, config, { grid: [], solar: [], battery: [] }, { batteries: [], faults: {} });

  const it = {
    clock,
    lines,
    relays,
    report,
    diverter,
    house,
    /** Every fault that has begun, as `[who, seconds since the start]`. */
    raised: [],
    decisions: [],
    seconds: 0,
    /** What the loads have taken in all. */
    usedWh: 0,
    faults: () => [...log.faults.keys()],
    drawW: () => Object.values(relays).reduce((sum, relay) => sum + relay.drawW, 0),
    pauses: () => it.decisions.filter(({ kind, on }) => kind === "checking-meter" && !on).length,
    /** Lets time pass, calling `world` every 5 s. */
    async run(seconds, world) {
      for (let left = seconds; left > 0; left -= STEP_S) {
        it.usedWh += it.drawW() * STEP_S / 3600;
        it.seconds += STEP_S;
        clock.stride(STEP_S * 1000);
        world(it);
        await nextTurn();
      }
    },
    [Symbol.asyncDispose]: () => Promise.all([diverter, ...actors, house].map((actor) => actor.stop())),
  };
  log.onFault = (who, _, active) => active && it.raised.push([who, it.seconds]);
  system.bus.subscribe("decision", (decision) => void it.decisions.push(decision));
  return it;
}

/** Gives each value back as it was some seconds before. It is called every 5 s. */
export function delayed(seconds) {
  const values = [];
  return (value) => values.push(value) > seconds / STEP_S ? values.shift() : values[0];
}
