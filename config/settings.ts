import { z } from "zod";
import type { StoreSettings } from "../db/tables.ts";
import { flag, host, integer, listOf, network, oneOf, setting, text } from "../drivers/options.ts";
import type { Output, OutputSetup } from "../drivers/output.ts";
import { OUTPUTS } from "../drivers/registry.ts";
import { isTimeZone } from "../energy/calendar/calendar.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import { DEVICE_NAME } from "../energy/fields.ts";
import { type HousePlan, type Part, PART_FIELDS, PARTS } from "../energy/history/house_plan.ts";
import { suggest } from "../energy/text/text.ts";
import { checkBattery, type ConfiguredBattery } from "./battery.ts";
import { check, MAP, SettingError } from "./check.ts";
import { dashboardOptions, type DashboardSettings } from "./dashboard.ts";
import { checkDevice, type Device, mayMeasure, ownerOf } from "./devices.ts";
import { checkRules } from "./rule_checks.ts";
import { type CheckedTariff, checkTariff } from "./tariff.ts";
import { checkForecast, type ConfiguredForecast } from "./forecast.ts";

/** A configured output. */
export interface ConfiguredOutput extends OutputSetup {
  name: string;
  driver: Output;
  /** Its keys as they were given, with variables filled in. */
  given: Readonly<Record<string, unknown>>;
}

/** Everything in the config, checked, with defaults filled in. */
export interface Config {
  timeZone: string;
  http: z.output<typeof httpOptions>;
  devices: ReadonlyMap<string, Device>;
  chosen: HousePlan["chosen"];
  /** The house has panels, wind or hydro that no device reports. */
  unseenGeneration: boolean;
  rules: readonly Rule[];
  tariff: CheckedTariff | undefined;
  battery: ConfiguredBattery | undefined;
  forecast: ConfiguredForecast | undefined;
  dashboard: DashboardSettings;
  backup: z.output<typeof backupOptions>;
  outputs: ReadonlyMap<string, ConfiguredOutput>;
}

const topOptions = z.strictObject({
  timezone: setting("a time zone, such as Europe/London", (it) => isTimeZone(it) ? it : undefined).optional(),
  http: z.unknown().optional(),
  devices: z.record(z.string(), z.unknown(), { error: "must name each device, as in meter: { driver: push }" })
    .optional(),
  house: z.unknown().optional(),
  rules: z.unknown().optional(),
  tariff: z.unknown().optional(),
  battery: z.unknown().optional(),
  location: z.unknown().optional(),
  forecast: z.unknown().optional(),
  dashboard: z.unknown().optional(),
  backup: z.unknown().optional(),
  outputs: z.record(z.string(), z.unknown(), { error: "must name each output, as in mqtt: { url: … }" }).optional(),
}, MAP);

/** The keys under `http`. */
export const httpOptions = z.strictObject({
  host: host.prefault("0.0.0.0").describe("The address to listen on"),
  port: integer(0, 65535).prefault(8080).describe("The port to listen on. 0 takes any free one"),
  auth: oneOf("writes", "all").prefault("writes").describe("`all` makes reading need the token too"),
  hosts: listOf(host).optional().describe(
    "Public-looking names that browsers use for the hub, such as `hub.example.org`",
  ),
  trusted_proxies: listOf(network).optional().describe("Proxies whose `X-Forwarded-For` is believed"),
}, MAP);

/** The keys under `backup`. */
export const backupOptions = z.strictObject({
  keep: integer(0, 1000).prefault(3).describe("How many nightly copies are kept. With 0, none is made"),
  folder: text.optional().describe("Where they go, best on another disk. Without it, `backups` in the data folder"),
}, MAP);

const sources = listOf(text).optional();

/** The keys under `house`. */
export const houseOptions = z.strictObject({
  grid: sources,
  solar: sources,
  battery: sources,
  unseen_generation: flag.prefault(false),
}, MAP);

/** Checks the whole config, or throws a `SettingError` for the first thing that is wrong. */
export function checkConfig(raw: unknown): Config {
  const top = check(topOptions, raw, []);
  const devices = new Map<string, Device>();
  for (const [name, entry] of Object.entries(top.devices ?? {})) devices.set(name, checkDevice(name, entry, devices));

  const house = check(houseOptions, top.house, ["house"]);
  const chosen: Partial<Record<Part, string[]>> = {};
  for (const part of PARTS) {
    const stranger = house[part]?.find((name) => !ownerOf({ devices }, name));
    if (stranger) {
      throw new SettingError(["house", part], `must name a device.${suggest(stranger, [...devices.keys()])}`);
    }
    const blind = house[part]?.find((name) => !mayMeasure(ownerOf({ devices }, name)!, PART_FIELDS[part]));
    if (blind) throw new SettingError(["house", part], `names ${blind}, which does not measure that`);
    if (house[part]) chosen[part] = [...new Set(house[part])];
  }
  const timeZone = top.timezone ?? Temporal.Now.timeZoneId();
  const tariff = checkTariff(top.tariff, timeZone);
  return {
    timeZone,
    http: check(httpOptions, top.http, ["http"]),
    devices,
    chosen,
    unseenGeneration: house.unseen_generation,
    rules: checkRules(top.rules ?? [], { devices, tariff }),
    tariff,
    battery: checkBattery(top.battery, devices),
    forecast: checkForecast(top.forecast, top.location),
    dashboard: check(dashboardOptions, top.dashboard, ["dashboard"]),
    backup: check(backupOptions, top.backup, ["backup"]),
    outputs: new Map(Object.entries(top.outputs ?? {}).map(([name, it]) => [name, checkOutput(name, it)])),
  };
}

/** An output's name is its kind, unless `driver` gives that. So there can be two webhooks. */
function checkOutput(name: string, entry: unknown): ConfiguredOutput {
  const path = ["outputs", name];
  const { driver: kind, ...options } = check(z.looseObject({ driver: text.optional() }, MAP), entry || {}, path);
  const driver = OUTPUTS.get(kind ?? name);
  if (!driver) {
    const problem = `is not a known output.${suggest(kind ?? name, [...OUTPUTS.keys()])}`;
    throw new SettingError(kind ? [...path, "driver"] : path, problem);
  }
  if (!DEVICE_NAME.test(name)) throw new SettingError(path, "needs a name of lower-case letters, digits, _ and -");
  return {
    ...driver.setUp(check(driver.options, options, path)),
    name,
    driver,
    given: { driver: driver.name, ...options },
  };
}

/** How the configured devices make up the house. */
export function planOf({ devices, chosen, rules }: Config): HousePlan {
  return {
    devices: [...devices.values()].filter((it) => !it.historyOnly).map((it) => it.name),
    solarMeters: [...devices.values()].filter((it) => it.solarMeter).map((it) => it.name),
    diverted: rules.map((rule) => rule.plug),
    chosen,
  };
}

/** What the store needs to know. */
export function storeSettingsOf(config: Config): StoreSettings {
  return {
    plan: planOf(config),
    tariff: config.tariff,
    timeZone: config.timeZone,
    maxGapMs: (device) => ownerOf(config, device)?.maxGapMs,
    followers: [...config.outputs.values()].filter((it) => it.followsHistory).map((it) => it.name),
  };
}

/** Every setting that must never be shown. */
export function secretsOf({ devices, outputs, tariff, forecast }: Config): (string | undefined)[] {
  const holders = [...devices.values(), ...outputs.values(), ...tariff?.feeds ?? [], forecast?.feed];
  return holders.flatMap((it) => it?.secrets ?? []);
}
