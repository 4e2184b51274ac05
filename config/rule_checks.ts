import { isDeepStrictEqual } from "node:util";
import { HOUSE_POWERS } from "../drivers/reports.ts";
import { openTimes } from "../energy/calendar/day_times.ts";
import { Zone } from "../energy/calendar/zone.ts";
import { isCar } from "../energy/diverter/car/choice.ts";
import { type Condition, type Rule, runMs } from "../energy/diverter/rules.ts";
import { HOUSE, splitColumn, tidy } from "../energy/fields.ts";
import { isFetched, type Tariff } from "../energy/planner/tariff.ts";
import { suggest } from "../energy/text/text.ts";
import { DAY, formatDuration, HOUR, MINUTE } from "../energy/time.ts";
import { check, checkSize, SettingError } from "./check.ts";
import { type Device, ownerOf } from "./devices.ts";
import { looksLikeCents } from "./prices.ts";
import { type RuleKeys, ruleOptions, toKeys, toRule } from "./rules.ts";
import { defaultsFor, impliedRules, levelsUsed, rangeFlaws } from "./variable_rules.ts";

/** The rest of the config that rules are checked against. */
interface Setting {
  devices: ReadonlyMap<string, Device>;
  tariff: Tariff | undefined;
}

/** A key, and why it cannot be so. */
type Flaw = [key: keyof RuleKeys, problem: string];

/** Checks a list of rules, each by itself and against the devices and the tariff. A charger with none is given one. */
export function checkRules(raw: unknown, config: Setting): Rule[] {
  if (!Array.isArray(raw)) throw new SettingError(["rules"], "must be a list of rules");
  checkSize(raw, ["rules"]);
  const plugs = [...config.devices.values()].filter((it) => it.driver.switches).map((it) => it.name);
  const taken = new Set<string>();
  function checkRule(entry: unknown, i: number): Rule {
    const written = check(ruleOptions, entry, ["rules", i]);
    const device = config.devices.get(written.plug);
    const levels = levelsUsed(device, written.min_watts !== undefined);
    const keys = levels ? check(ruleOptions, { ...defaultsFor(levels), ...givenIn(entry) }, ["rules", i]) : written;
    const [flaw] = [
      ...plugFlaws(keys.plug, plugs, taken),
      ...device ? rangeFlaws(keys, device) : [],
      ...conditionFlaws(keys, config),
      ...timeFlaws(keys),
      ...priceFlaws(keys, config),
    ];
    if (flaw) throw new SettingError(["rules", i, flaw[0]], flaw[1]);
    taken.add(keys.plug);
    return toRule(keys, levels);
  }
  const rules = raw.map(checkRule);
  return [...rules, ...impliedRules(config.devices.values(), rules).map(checkRule)];
}

/** The rules that must be written down: all but the last ones, where a charger would be given just that anyway. */
export function withoutImplied(rules: readonly Rule[], config: Setting): readonly Rule[] {
  const givesAll = (count: number): boolean =>
    isDeepStrictEqual(checkRules(rules.slice(0, count).map(toKeys), config), rules);
  let count = rules.length;
  while (count > 0 && isCar(rules[count - 1]!) && givesAll(count - 1)) count--;
  return rules.slice(0, count);
}

function givenIn(entry: unknown): object {
  return Object.fromEntries(Object.entries(entry ?? {}).filter(([, value]) => value !== undefined && value !== null));
}

function* plugFlaws(plug: string, plugs: string[], taken: ReadonlySet<string>): Generator<Flaw> {
  if (!plugs.includes(plug)) {
    yield ["plug", `must name a plug under devices.${suggest(plug, plugs) || " There is none yet."}`];
  }
  if (taken.has(plug)) yield ["plug", `is ${plug} again. A plug can have one rule`];
}

function* conditionFlaws({ only_if: conditions = [] }: RuleKeys, config: Setting): Generator<Flaw> {
  for (const { field: column, side, limit } of conditions) {
    const [device, field] = splitColumn(column);
    const owner = ownerOf(config, device);
    const fields: readonly string[] = owner ? Object.keys(owner.driver.fields) : HOUSE_POWERS;
    if (!owner && device !== HOUSE) {
      yield ["only_if", `names no device.${suggest(device, [HOUSE, ...config.devices.keys()])}`];
    } else if (fields.length > 0 && !fields.includes(field)) {
      yield ["only_if", `names a field that ${device} does not give.${suggest(field, fields)}`];
    }
    const excludes = (it: Condition): boolean => it.field === column && it.side === "above" && it.limit >= limit;
    if (side === "below" && conditions.some(excludes)) yield ["only_if", `can never hold for ${column}`];
  }
}

function* priceFlaws(keys: RuleKeys, { tariff }: Setting): Generator<Flaw> {
  const { below_price: limit, top_up: topUp } = keys;
  const rate = tariff?.import ?? [];
  const isFlat = !isFetched(rate) && new Set(rate.map(({ price }) => price)).size < 2;
  const needsPrices = "needs tariff.import to give prices by time of day, or a source";
  if (topUp === "cheap" && isFlat) yield ["top_up", `is cheap, which ${needsPrices}`];
  if (keys.prefer_export && topUp !== "cheap" && limit === undefined) {
    yield ["prefer_export", "needs top_up: cheap or below_price, so that the load runs at another time"];
  }
  if (limit === undefined) return;
  if (isFlat) yield ["below_price", needsPrices];
  const alwaysOn = `would keep the load on all day. If it is in cents or pence, write ${tidy(limit / 100)}`;
  if (!isFetched(rate) && rate.every(({ price }) => price < limit)) yield ["below_price", alwaysOn];
  if (isFetched(rate) && limit > 0 && looksLikeCents(limit, tariff?.currency)) {
    yield ["below_price", tariff?.currency ? alwaysOn : `${alwaysOn}. If not, set tariff.currency`];
  }
}

function* timeFlaws(keys: RuleKeys): Generator<Flaw> {
  const { watts, guarantee, by, daily_cap: cap, window: windows, min_on: minOnMs, min_off: minOffMs } = keys;
  const length = (ms: number): string => formatDuration(Math.round(ms / 1000) * 1000);
  const open = windows && openTimes(windows, { from: 0, to: 4 * DAY }, Zone.named("UTC"));
  // The first and the last may be cut short.
  const whole = open?.slice(1, -1) ?? [];
  if (cap && runMs(cap, watts) < minOnMs) yield ["daily_cap", `is used up before min_on, ${length(minOnMs)}, is over`];
  if (whole.some(({ from, to }) => to - from < minOnMs)) yield ["window", `is shorter than min_on, ${length(minOnMs)}`];
  if (!guarantee) {
    if (by !== undefined || keys.top_up) yield [keys.top_up ? "top_up" : "by", "needs a guarantee, such as 4kWh"];
    return;
  }
  if (by === undefined) yield ["by", "is missing. A guarantee needs a deadline, such as 18:00"];
  const neededMs = runMs(guarantee, watts);
  if (cap && neededMs > runMs(cap, watts)) yield ["guarantee", "is more than daily_cap allows"];
  // The day that the clocks go forward is an hour short, and a rest can fall at the start of any day.
  const openMs = open ? open.reduce((sum, { from, to }) => sum + to - from, 0) / 4 : DAY - HOUR - minOffMs;
  if (neededMs > openMs) {
    yield [
      "guarantee",
      `takes ${length(neededMs)} at ${watts} W, but the load can run for only ${length(openMs)} a day`,
    ];
  }
  if (whole.some(({ to }, i) => open![i + 2]!.from - to < minOffMs + MINUTE)) {
    yield ["window", `must leave more than min_off, ${length(minOffMs)}, between its parts for the guarantee to hold`];
  }
}
