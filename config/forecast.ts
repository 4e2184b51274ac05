import { createHash } from "node:crypto";
import { z } from "zod";
import type { Roof, Site, SolarFeed, SolarSource } from "../drivers/feed.ts";
import { listOf, number, setting, text } from "../drivers/options.ts";
import { SOLAR_SOURCES } from "../drivers/registry.ts";
import { nearestWord, parseNumber, suggest } from "../energy/text/text.ts";
import { quantity } from "./battery.ts";
import { check, MAP, SettingError } from "./check.ts";

/** Each is a request, and Forecast.Solar allows twelve an hour. */
const MOST_ROOFS = 6;

/** A roof that is flatter than this makes much the same whichever way it faces. */
const FLAT_TILT = 10;

/** Within the tropics, the sun passes on both sides. */
const TROPIC_LATITUDE = 23.5;

const COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"];

/** Reads `225`, `SW` or `south-west`. */
function bearingOf(given: string): number | undefined {
  const letters = given.toLowerCase().replace(/north|east|south|west/g, (word) => word.charAt(0)).replace(/[\s-]/g, "");
  if (COMPASS.includes(letters)) return COMPASS.indexOf(letters) * 360 / COMPASS.length;
  const degrees = parseNumber(given.replace(/°$/, "")) ?? NaN;
  return degrees >= 0 && degrees <= 360 ? degrees % 360 : undefined;
}

const bearing = setting(
  "a compass bearing from 0 to 360, where 90 is east and 180 is south, or a word such as south or SW. " +
    "A negative angle is from a program that counts another way",
  bearingOf,
);

/** The keys under `location`. */
export const locationOptions = z.strictObject({
  latitude: number(-90, 90).describe("Degrees north, and negative south of the equator"),
  longitude: number(-180, 180).describe("Degrees east, and negative west of Greenwich"),
}, { error: "must be like { latitude: 51.75, longitude: -1.26 }" });

/** The keys of each of `forecast.roofs`. */
export const roofOptions = z.strictObject({
  peak: quantity("W", 100, 500_000, "4kW").describe("The rating of its panels together, such as `4kW`"),
  tilt: number(0, 90).describe("Degrees from flat"),
  facing: bearing.describe("A compass bearing, where 180 is south, or a word such as `south` or `SW`"),
}, { error: "must be like { peak: 4kW, tilt: 35, facing: 180 }" });

/** The keys under `forecast` that every source has. Each source adds its own. */
export const forecastOptions = z.strictObject({
  source: text.describe(`The service: ${[...SOLAR_SOURCES.keys()].map((name) => `\`${name}\``).join(", ")}`),
  roofs: listOf(roofOptions).refine((roofs) => roofs.length <= MOST_ROOFS, `must be at most ${MOST_ROOFS} roofs`)
    .optional().describe("Each plane of panels, with its `peak`, `tilt` and `facing`. Solcast needs none"),
  max_power: quantity("W", 100, 500_000, "3680W").optional().describe(
    "The most that the inverter takes from the panels, if that is less than their peak",
  ),
}, MAP);

/** The solar forecast as the config gives it. */
export interface ConfiguredForecast {
  source: SolarSource;
  feed: SolarFeed;
  maxPowerW: number | undefined;
  /** The same for two that forecast the same roofs in the same way. It holds no secret. */
  identity: string;
  /** Changes with any setting, keys included, and shows none. */
  fingerprint: string;
  /** What is allowed, but is unlikely to be what the owner meant. */
  warnings: string[];
}

/** Checks the location, and the forecast if there is one. */
export function checkForecast(rawForecast: unknown, rawLocation: unknown): ConfiguredForecast | undefined {
  const location = rawLocation === undefined ? undefined : check(locationOptions, rawLocation, ["location"]);
  if (rawForecast === undefined) return undefined;

  const source = sourceOf(rawForecast);
  const allKeys = check(forecastOptions.extend(source.options.shape), rawForecast, ["forecast"]);
  const { source: _name, roofs: roofKeys = [], max_power: maxPowerW, ...options } = allKeys as ForecastKeys;
  const roofs = roofKeys.map(({ peak, tilt, facing }): Roof => ({ peakW: peak, tilt, facing }));
  const site = { location, roofs };
  if (source.needsSite) checkHasSite(site, source.name);

  const feed = source.setUp(options, site);
  const isSecret = (value: unknown): boolean => feed.secrets?.some((secret) => secret === value) ?? false;
  const openOptions = Object.entries(options).filter(([key, value]) => key !== "url" && !isSecret(value));
  const identity = JSON.stringify([source.name, source.needsSite ? site : null, maxPowerW, openOptions]);
  const fingerprint = createHash("sha256").update(JSON.stringify([identity, options])).digest("hex");
  return { source, feed, maxPowerW, identity, fingerprint, warnings: source.needsSite ? facingWarnings(site) : [] };
}

type ForecastKeys = z.output<typeof forecastOptions> & Record<string, unknown>;

function sourceOf(raw: unknown): SolarSource {
  const { source: name, ...others } = check(z.looseObject({ source: text.optional() }, MAP), raw, ["forecast"]);
  const source = SOLAR_SOURCES.get(name ?? "");
  if (source) return source;
  const typo = name ? undefined : Object.keys(others).find((key) => nearestWord(key, ["source"]));
  if (typo) throw new SettingError(["forecast", typo], "is not a known key. Did you mean source?");
  const problem = name ? "is not a known source." : "is missing.";
  throw new SettingError(["forecast", "source"], problem + suggest(name ?? "", [...SOLAR_SOURCES.keys()]));
}

function checkHasSite({ location, roofs }: Site, source: string): void {
  if (!location) {
    throw new SettingError(["location"], `is missing. ${source} needs it, as in { latitude: 51.75, longitude: -1.26 }`);
  }
  if (roofs.length === 0) {
    const example = "[{ peak: 4kW, tilt: 35, facing: 180 }]";
    throw new SettingError(["forecast", "roofs"], `is missing. ${source} needs it, as in ${example}`);
  }
}

function facingWarnings({ location, roofs }: Site): string[] {
  if (!location || Math.abs(location.latitude) < TROPIC_LATITUDE) return [];
  const isNorthern = location.latitude > 0;
  const sunnyBearing = isNorthern ? 180 : 0;
  const advice = isNorthern
    ? "Some programs call south 0, but here it is 180."
    : "If that is not so, check facing, and the sign of location.latitude.";
  return roofs.flatMap(({ tilt, facing }, index) => {
    const turnedDegrees = 180 - Math.abs(180 - Math.abs(facing - sunnyBearing));
    if (tilt < FLAT_TILT || turnedDegrees <= 120) return [];
    return [`roof ${index + 1} of the forecast has facing: ${facing}, which is away from the midday sun. ${advice}`];
  });
}
