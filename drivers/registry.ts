// Every driver, output and source. Each is loaded when first asked for, so one that is not configured costs no memory.
import { createRequire } from "node:module";
import type { Driver } from "./driver.ts";
import type { PriceSource, SolarSource } from "./feed.ts";
import { LazyMap } from "./lazy_map.ts";
import type { Output } from "./output.ts";

/** A name in the config, and the file that declares it. A declaration that is imported here is always loaded. */
type Listed<Declaration> = readonly [name: string, file: string] | Declaration;

const drivers: Listed<Driver>[] = [
  ["abb-vsn", "./devices/abb_vsn/definition.ts"],
  ["arduino", "./devices/arduino/definition.ts"],
  ["deye", "./devices/deye/definition.ts"],
  ["ee-allowance", "./devices/ee_allowance/definition.ts"],
  ["envoy", "./devices/envoy/definition.ts"],
  ["esphome", "./devices/esphome/definition.ts"],
  ["foxess", "./devices/foxess/definition.ts"],
  ["fronius", "./devices/fronius/definition.ts"],
  ["givenergy", "./devices/givenergy/definition.ts"],
  ["goe", "./devices/goe/definition.ts"],
  ["goodwe", "./devices/goodwe/definition.ts"],
  ["growatt-logger", "./devices/growatt/logger/definition.ts"],
  ["growatt-modbus", "./devices/growatt/modbus/definition.ts"],
  ["home-assistant", "./devices/home_assistant/definition.ts"],
  ["home-assistant-switch", "./devices/home_assistant/switch/definition.ts"],
  ["homewizard", "./devices/homewizard/definition.ts"],
  ["http-json", "./devices/http_json/definition.ts"],
  ["huawei", "./devices/huawei/definition.ts"],
  ["luxpower", "./devices/luxpower/definition.ts"],
  ["modbus", "./devices/modbus/definition.ts"],
  ["mpower", "./devices/mpower/definition.ts"],
  ["mqtt", "./devices/mqtt/definition.ts"],
  ["mypv", "./devices/mypv/definition.ts"],
  ["ocpp", "./devices/ocpp/definition.ts"],
  ["opendtu", "./devices/opendtu/definition.ts"],
  ["openevse", "./devices/openevse/definition.ts"],
  ["p1", "./devices/p1/definition.ts"],
  ["powerwall", "./devices/powerwall/definition.ts"],
  ["push", "./devices/push/definition.ts"],
  ["relays", "./devices/relays/definition.ts"],
  ["shelly", "./devices/shelly/definition.ts"],
  ["sigenergy", "./devices/sigenergy/definition.ts"],
  ["sma-meter", "./devices/sma_meter/definition.ts"],
  ["solax", "./devices/solax/definition.ts"],
  ["solis", "./devices/solis/definition.ts"],
  ["sonnen", "./devices/sonnen/definition.ts"],
  ["sungrow", "./devices/sungrow/definition.ts"],
  ["sunny-beam", "./devices/sunny_beam/definition.ts"],
  ["sunspec", "./devices/sunspec/definition.ts"],
  ["tasmota", "./devices/tasmota/definition.ts"],
  ["victron", "./devices/victron/definition.ts"],
  ["zigbee2mqtt", "./devices/zigbee2mqtt/definition.ts"],
];

const outputs: Listed<Output>[] = [
  ["influxdb", "./outputs/influxdb/definition.ts"],
  ["log_socket", "./outputs/log_socket/definition.ts"],
  ["mqtt", "./outputs/mqtt/definition.ts"],
  ["ntfy", "./outputs/ntfy/definition.ts"],
  ["pvoutput", "./outputs/pvoutput/definition.ts"],
  ["webhook", "./outputs/webhook/definition.ts"],
];

const priceSources: Listed<PriceSource>[] = [
  ["amber", "./feeds/prices/amber.ts"],
  ["awattar", "./feeds/prices/awattar.ts"],
  ["energy-charts", "./feeds/prices/energy_charts.ts"],
  ["nordpool", "./feeds/prices/nordpool.ts"],
  ["octopus", "./feeds/prices/octopus.ts"],
  ["tibber", "./feeds/prices/tibber.ts"],
];

const solarSources: Listed<SolarSource>[] = [
  ["open-meteo", "./feeds/solar/open_meteo.ts"],
  ["forecast-solar", "./feeds/solar/forecast_solar.ts"],
  ["solcast", "./feeds/solar/solcast.ts"],
];

/** Unlike `import()`, this does not wait, so checking a config stays a plain function. */
const load = createRequire(import.meta.url);

function declarationIn<Declaration>(file: string, name: string): Declaration {
  const exported: { name?: string; options?: unknown }[] = Object.values(load(file));
  const declaration = exported.find((it) => it.name === name && it.options);
  if (!declaration) throw new Error(`drivers/registry.ts lists ${name}, but ${file} does not export it`);
  return declaration as Declaration;
}

function byName<Declaration extends { name: string }>(list: Listed<Declaration>[]): ReadonlyMap<string, Declaration> {
  return new LazyMap(list.map((entry): [string, () => Declaration] => {
    if ("name" in entry) return [entry.name, () => entry];
    const [name, file] = entry;
    return [name, () => declarationIn(file, name)];
  }));
}

/** Every driver, by the name that the config uses. */
export const DRIVERS: ReadonlyMap<string, Driver> = byName(drivers);

/** Every output, likewise. */
export const OUTPUTS: ReadonlyMap<string, Output> = byName(outputs);

/** Every source of prices, likewise. */
export const PRICE_SOURCES: ReadonlyMap<string, PriceSource> = byName(priceSources);

/** Every source of a solar forecast, likewise. */
export const SOLAR_SOURCES: ReadonlyMap<string, SolarSource> = byName(solarSources);
