import { checkRules } from "../../config/rule_checks.ts";
import { checkTariff } from "../../config/tariff.ts";
import { decide } from "../../energy/diverter/decide.ts";
import { explain } from "../../energy/diverter/reasons.ts";
import { NOON } from "./clock.ts";

const plug = (name) => [name, { name, driver: { switches: true, fields: {} } }];
const devices = new Map([plug("a"), plug("b"), plug("c"), ["tank", { name: "tank", driver: { fields: {} } }]]);

/** Rules from their keys, for the plugs a, b and c. */
export function rulesOf(keys, tariff) {
  return checkRules(keys, { devices, tariff: checkTariff(tariff) });
}

/**
 * `decide` in a house of its own, whose plugs follow orders at once. `spareW` is the sun less the house's use. A battery
 * takes the surplus and covers any shortfall, up to `limitW`.
 */
export function houseWith(keys, { start = NOON, tariff, stepS = 5, readEvery = 1, metered = false } = {}) {
  const rules = rulesOf(keys, tariff);
  const prices = checkTariff(tariff);
  let [memory, grid, steps] = [new Map(), undefined, 0];
  const it = {
    rules,
    now: start,
    on: Object.fromEntries(rules.map(({ plug }) => [plug, false])),
    drawW: Object.fromEntries(rules.map(({ plug, watts }) => [plug, watts])),
    /** Each switch as `[time, plug, on, kind]`. */
    switches: [],
    battery: undefined,
    batteryW: 0,
    silent: false,
    unreachable: new Set(),
    more: {},
    reason: (plug = "a") => explain(it.decisions.get(plug).reason, it.now),
    running: () => Object.keys(it.on).filter((plug) => it.on[plug]).join(),
    times: (plug = "a") =>
      it.switches.filter((at) => at[1] === plug).map(([time]) => new Date(time).toISOString().slice(11, 19)),
    step(spareW) {
      it.now += stepS * 1000;
      const netW = rules.reduce((sum, { plug }) => sum + (it.on[plug] ? it.drawW[plug] : 0), -spareW);
      const { limitW = 0, pct } = it.battery ?? {};
      it.batteryW = Math.max(Math.min(netW, limitW), pct === 100 ? 0 : -limitW);
      if (steps++ % readEvery === 0 && !it.silent) {
        grid = { time: it.now, gridW: netW - it.batteryW, batteryW: it.batteryW, batteryPct: pct };
      }
      const state = (plug) => ({
        on: it.on[plug],
        powerW: metered ? (it.on[plug] ? it.drawW[plug] : 0) : undefined,
        time: it.now,
      });
      const plugs = new Map(rules.map(({ plug }) => [plug, it.unreachable.has(plug) ? undefined : state(plug)]));
      const house = {
        grid,
        plugs,
        overrides: new Map(),
        hasBattery: !!it.battery,
        timeZone: "Europe/London",
        tariff: prices,
      };
      ({ memory, decisions: it.decisions } = decide(rules, { ...house, ...it.more }, memory, it.now));
      for (const [plug, { on, reason }] of it.decisions) {
        if (on !== it.on[plug]) it.switches.push([it.now, plug, it.on[plug] = on, reason.kind]);
      }
    },
    run(spareW, seconds) {
      for (let s = 0; s < seconds; s += stepS) it.step(spareW);
      return it.running();
    },
  };
  return it;
}
