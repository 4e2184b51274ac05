import { checkRules } from "../../config/rule_checks.ts";
import { Garage } from "../../actors/diverter/garage.ts";
import { decide } from "../../energy/diverter/decide.ts";
import { Meters } from "../../energy/diverter/meter/meters.ts";

export const HEATER = { levels: { kind: "any" } };
export const STEPS = { levels: { kind: "steps", watts: [500, 1000, 1500, 2000, 2500, 3000, 3500] } };
export const CHARGER = { levels: { kind: "currents", mostAmps: 32, stepAmps: 0.1, volts: 230 } };

/** What a phase-cutting controller gives at a share of its range. */
export const phaseCut = (share) => share - Math.sin(2 * Math.PI * share) / (2 * Math.PI);

/** Seeded numbers from 0 to 1. */
export function randomFrom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/**
 * A house that is lived second by second, with the hub's decisions and its checks on the meter, and no actors.
 *
 * - `loads` gives each rule's device: its `levels`, whether it is `metered`, what it `takes` for a setting, how many
 *   seconds it `followsIn`, and how often it `reportsEvery`.
 * - `meter` is `late` by some seconds, is read `every` so many, may be `refreshedEvery` so many, may be a mean `over` so
 *   many, and has `noiseW` and a `sign`.
 * - `battery` steers for zero, up to `mostW` each way, by `gain` of the error each second.
 */
export function steeredHouse(
  { rules: written, loads = {}, meter = {}, battery, start = "2026-06-01T10:00:00Z", ...more },
) {
  const devices = new Map(
    written.map(({ plug: name }) => [name, { name, driver: { switches: true }, ...loads[name] }]),
  );
  const config = { rules: checkRules(written, { devices, tariff: more.tariff }), battery: battery?.config };
  const { late = 1, every = 1, refreshedEvery = every, over = 1, noiseW = 5 } = meter;
  const random = randomFrom(more.seed ?? 1);
  const meters = new Meters();
  const garage = new Garage({});
  const past = [];
  const settings = Object.fromEntries(written.map(({ plug }) => [plug, []]));
  const plugs = new Map(written.map(({ plug }) => [plug, undefined]));
  let memory = new Map();
  let grid, shownW, changedAt;

  const it = {
    now: Date.parse(start),
    seconds: 0,
    /** What the house would export with the loads off and no battery. */
    surplusW: 0,
    sign: meter.sign ?? 1,
    isFrozen: false,
    isSilent: false,
    batteryW: 0,
    gridW: 0,
    drawW: Object.fromEntries(written.map(({ plug }) => [plug, 0])),
    wh: { ...Object.fromEntries(written.map(({ plug }) => [plug, 0])), bought: 0, fed: 0, charged: 0 },
    overrides: new Map(),
    decisions: new Map(),
    /** Each change of a load's state, as `[seconds, plug, on, kind of reason]`. */
    switches: [],
    meters,
    garage,
    plug: (name) => memory.get(name),
    choose(name, change) {
      const rule = config.rules.find(({ plug }) => plug === name);
      garage.change(rule, change, "UTC", it.now);
    },
    /** Lets time pass, and gives what each load drew in each second. `world` is called before each. */
    run(seconds, world = () => {}) {
      return Array.from({ length: seconds }, () => (world(it), step(), { ...it.drawW, gridW: it.gridW }));
    },
  };

  function flow() {
    for (const { plug, watts } of config.rules) {
      const { takes = (setW) => setW, followsIn = 0, metered = true, reportsEvery = 2, car, isAway } = loads[plug] ??
        {};
      const setW = settings[plug].at(-1 - followsIn) ?? 0;
      it.drawW[plug] = takes(setW, watts);
      it.wh[plug] += it.drawW[plug] / 3600;
      if (it.seconds % reportsEvery !== 0) continue;
      const report = { on: settings[plug].at(-1) > 0, powerW: metered ? it.drawW[plug] : undefined, time: it.now };
      plugs.set(plug, isAway ? undefined : { ...report, car: car && { ...car, totalWh: it.wh[plug] } });
    }
    const loadsW = Object.values(it.drawW).reduce((sum, watts) => sum + watts);
    if (battery) {
      const { mostW, gain = 0.3, isFull, isHeld } = battery;
      const wantedW = it.batteryW + gain * (loadsW - it.surplusW - it.batteryW);
      it.batteryW = Math.min(Math.max(wantedW, isFull ? 0 : -mostW), isHeld?.(it) ? 0 : mostW);
    }
    it.gridW = loadsW - it.surplusW - it.batteryW;
    it.wh.bought += Math.min(Math.max(it.gridW, 0), loadsW) / 3600;
    it.wh.fed += Math.min(Math.max(it.batteryW, 0), loadsW) / 3600;
    it.wh.charged += Math.max(-it.batteryW, 0) / 3600;
    past.push([it.gridW, it.batteryW]);
  }

  function readMeter() {
    const seen = past.slice(Math.max(past.length - late - over, 0), Math.max(past.length - late, 1));
    const mean = (i) => seen.reduce((sum, row) => sum + row[i], 0) / seen.length;
    if (shownW === undefined || (it.seconds % refreshedEvery === 0 && !it.isFrozen)) {
      const watts = Math.round(it.sign * mean(0) + (2 * random() - 1) * noiseW);
      if (shownW !== undefined && watts !== shownW) changedAt = it.now;
      shownW = watts;
    }
    if (it.seconds % every !== 0 || it.isSilent) return;
    const signs = {
      name: "meter",
      changedAt,
      givesMoreThanPower: false,
      counterHasMoved: false,
      voltsHaveMoved: false,
    };
    grid = { time: it.now, gridW: shownW, batteryW: mean(1), batteryPct: battery?.pct, meter: signs };
  }

  function step() {
    it.seconds++;
    it.now += 1000;
    flow();
    readMeter();
    const house = {
      grid,
      plugs,
      overrides: it.overrides,
      hasBattery: battery && !battery.isUnseen,
      batteryW: battery && !battery.isUnseen && !battery.isSilent ? it.batteryW : undefined,
      tariff: more.tariff,
    };
    if (battery?.isUnseen && grid) house.grid = { ...grid, batteryW: 0 };
    const rules = garage.rulesFor(config, plugs, memory, it.now);
    const outcome = decide(rules, { ...house, ...meters.check(rules, house, memory, it.now) }, memory, it.now);
    memory = outcome.memory;
    for (const { plug, watts } of rules) {
      const { on, setW = watts, reason } = outcome.decisions.get(plug);
      if (on !== (it.decisions.get(plug)?.on ?? false)) it.switches.push([it.seconds, plug, on, reason.kind]);
      // A charger that is out of reach keeps its limit.
      settings[plug].push(loads[plug]?.car && !plugs.get(plug) ? settings[plug].at(-1) : on ? setW : 0);
    }
    it.decisions = outcome.decisions;
  }
  return it;
}

/** Sets the surplus each second to that of a day with broken cloud, a kettle and a hob that cycles. */
export function brokenCloud(seed, peakW = 3500) {
  const random = randomFrom(seed);
  let cloud = 1, target = 1, kettleUntil = 0, hobUntil = 0;
  return (it) => {
    if (random() < 1 / 90) target = target === 1 ? 0.15 + 0.4 * random() : 1;
    cloud += (target - cloud) / 6;
    if (random() < 1 / 2400) kettleUntil = it.seconds + 150;
    if (random() < 1 / 7200) hobUntil = it.seconds + 900;
    const hobW = it.seconds < hobUntil && it.seconds % 40 < 15 ? 1500 : 0;
    it.surplusW = peakW * cloud - 300 - 30 * random() - (it.seconds < kettleUntil ? 2500 : 0) - hobW;
  };
}
