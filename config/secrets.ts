// What is hidden of a device or a service, and the rule that it goes only to the address that it was given for.
import { isDeepStrictEqual } from "node:util";
import { stringify } from "yaml";
import type { z } from "zod";
import type { Path } from "../energy/text/size.ts";
import { SettingError } from "./check.ts";
import type { Device } from "./devices.ts";
import { formKeys } from "./forms.ts";

/** What a device, an output and a source have in common, as far as their secrets go. */
export interface SecretHolder extends Pick<Device, "given" | "options" | "secrets" | "fromEnvironment"> {
  driver: { name: string; options: z.ZodObject };
}

/**
 * The keys that have no say in where the hub connects, or in whom it trusts there. Nor has a secret, or a length of
 * time. Any other key is taken to, so one that a new driver brings is safe until it is listed here.
 */
const HARMLESS_KEYS: ReadonlySet<string> = new Set([
  ...["username", "allow_writes", "set_clock", "clock_warning", "parallel_warning", "timezone"],
  // Which part of the device is read.
  ...["channel", "outlet", "relay", "unit", "topic", "serials", "dongle_serial", "inverter_serial"],
  ...["logger_serial", "meter_serial", "meter_unit"],
  ...["friendly_name", "base_topic", "node", "switch", "entity", "power", "energy", "energy_unit"],
  // How it is read.
  ...["fields", "registers", "maps", "family", "meter", "block_size", "framing", "baud", "parity", "stop_bits"],
  // What its figures mean.
  ...["measures", "reversed", "sleeps", "solar_meter", "ac_coupled", "count_ac_solar", "three_phase", "power_unit"],
  ...["rated_power", "counter_wh", "grid_scale", "generator_port", "battery_removed", "count_other_solar"],
  ...["curve", "meters_heater"],
  // Whether it may be switched on.
  ...["allow_no_timer", "timer"],
  // What a car is offered.
  ...["max_amps", "phases", "volts", "fallback_amps", "connector"],
  // What an output sends, and what a source is asked for.
  ...["events", "database", "retention_policy", "bucket", "org", "measurement", "tags", "backfill", "prefix"],
  ...["discovery", "discovery_prefix", "commands", "system_id", "consumption", "temperature", "voltage", "weather"],
  ...["battery_wh", "v7", "v8", "v9", "v10", "v11", "v12", "site", "home", "tariff", "payment_method", "area"],
]);

/** A key's value as the set-up form shows it. */
export function textOf(value: unknown): string {
  return typeof value === "object" ? stringify(value, { schema: "failsafe" }).trimEnd() : String(value);
}

/** The keys that are set, and that are a secret, hold one or come from the environment. */
export function hiddenKeys({ driver, given, secrets = [], fromEnvironment = [] }: SecretHolder): string[] {
  const holdsSecret = (text: string): boolean =>
    /[?&][^=&?]*(pass|key|token|secret|auth)[^=&]{0,80}=/i.test(text) ||
    secrets.some((it) => it && it.length >= 6 && text.includes(it));
  return formKeys(driver.options)
    .filter(({ key }) => key in given)
    .filter(({ key, kind }) => kind === "secret" || fromEnvironment.includes(key) || holdsSecret(textOf(given[key])))
    .map(({ key }) => key);
}

/** The first key that has changed where a device is reached or who is trusted there, if any has. */
export function movedBy(before: SecretHolder, after: SecretHolder): string | undefined {
  if (before.driver !== after.driver) return "driver";
  // A webhook's address is a secret itself, and still says where its token goes.
  const telling = formKeys(after.driver.options)
    .filter(({ key, kind }) => kind !== "secret" || key === "url")
    .filter(({ key, isDuration }) => !isDuration && !HARMLESS_KEYS.has(key));
  return telling.find(({ key }) => !isDeepStrictEqual(placeIn(before.options[key]), placeIn(after.options[key])))?.key;
}

/** Of a web address, only the scheme, the host and the port say who is reached. */
function placeIn(value: unknown): unknown {
  const isWebAddress = typeof value === "string" && /^https?:\/\//.test(value);
  return isWebAddress ? URL.parse(value)?.origin ?? value : value;
}

/** Refuses a change of address that leaves a hidden key as it was saved. `givenAgain` is the keys of the request. */
export function checkSecretsStay(before: Device, after: Device, givenAgain: readonly string[]): void {
  // A device that only posts is sent nothing.
  if (after.polled) checkGivenAgain(before, after, givenAgain, ["devices", after.name]);
}

/** The same for any holder of secrets. `path` is its place in the config. */
export function checkGivenAgain(
  before: SecretHolder,
  after: SecretHolder,
  givenAgain: readonly string[],
  path: Path,
): void {
  const cause = movedBy(before, after);
  if (!cause) return;
  const carried = hiddenKeys(before).filter((key) => key in after.driver.options.shape && !givenAgain.includes(key));
  const [first, ...others] = carried;
  if (first === undefined) return;
  const also = others.map((key) => `and ${key} `).join("");
  throw new SettingError(
    [...path, first],
    `${also}must be given again, or cleared, because ${cause} has changed. ` +
      "What is saved is sent only to the address that it was given for",
  );
}
