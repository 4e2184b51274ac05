// Settings in the household's words. A key that is not here goes by its name, with its declaration's help.
import type { RuleKey } from "../../routes/schemas/rules.ts";
import { title } from "../format.ts";
import { RULE_WORDS } from "../words/rules.ts";

/** By key, or by a section and a key where a key means several things. */
const WORDS: Readonly<Record<string, [label: string, help?: string]>> = {
  timezone: ["Time zone", "Days, rules and prices go by it. Changing it switches plugs off for a moment"],
  import: ["Price you pay"],
  export: ["Price you are paid"],
  standing_charge: ["Daily standing charge", "Such as 0.48. Leave it empty if you have none"],
  "tariff.currency": ["Currency", "Its three letters, such as GBP or EUR"],
  from: ["These prices began on", "Left empty, they count from now, and for any past that has no prices"],
  earlier: ["Earlier prices"],
  source: ["Service"],
  tariff: ["Tariff code"],
  fees: ["Fees"],
  vat: ["VAT", "Such as 20%. It is added to the price and the fees"],
  floor: ["Lowest price"],
  hourly: ["Billed by the hour", "Whether each hour is billed at its average price"],
  url: ["Address"],
  host: ["Address"],
  api_key: ["API key"],
  system_id: ["System ID"],
  org: ["Organisation"],
  ca_file: ["Certificate file"],
  every: ["Send every"],
  discovery: ["Show in Home Assistant"],
  commands: ["Let it switch plugs"],
  backfill: ["Send the past too"],
  battery_wh: ["Battery size in Wh"],
  consumption: ["Send as consumption", "What PVOutput shows as used"],
  tags: ["Tags", "Added to every point, such as site: home"],
  events: ["What to send", "Any of reading, minute, switch and alert, with commas between"],
  peak: ["Size"],
  "forecast.max_power": ["Inverter's limit"],
  roofs: ["Roofs"],
  device: ["Inverter", "The device that has the battery"],
  max_power: ["Most power"],
  wear: ["Cost of wear"],
  may_export: ["May sell to the grid"],
  control: ["The plan", "To control it, the inverter must have Allow writes turned on, under Devices"],
  lasting_commands: ["Allow lasting commands"],
  grid: ["Grid meter", "The device that sees all that the house imports and exports"],
  unseen_generation: ["Other generation", "Whether the house has panels, wind or hydro that no device reports"],
  keep: ["Nightly copies to keep"],
  folder: ["Folder", "A folder on the hub, best on another disk. Left empty, they stay beside the history"],
  auth: ["Who may look", "Changing anything always needs the token"],
  hosts: ["Other names for the hub"],
  trusted_proxies: ["Trusted proxies"],
  "http.host": ["Address to listen on", "Needs a restart. 0.0.0.0 is all of this machine's addresses"],
  "http.port": ["Port", "Needs a restart"],
};

/** Choices, outputs and sources. */
const NAMES: Readonly<Record<string, string>> = {
  true: "Yes",
  false: "No",
  late: "As late as possible",
  cheap: "At the cheapest time",
  advise: "Only gives advice",
  command: "Controls the battery",
  writes: "Anyone at home",
  all: "Only those with the token",
  load: "What the house uses",
  with_battery: "That, and the battery's charging",
  influxdb: "InfluxDB",
  log_socket: "Log server",
  mqtt: "MQTT",
  ocpp: "OCPP",
  pvoutput: "PVOutput",
  awattar: "aWATTar",
  nordpool: "Nord Pool",
  "energy-charts": "Energy-Charts",
  "open-meteo": "Open-Meteo",
  "forecast-solar": "Forecast.Solar",
};

/** A setting's label and any help of its own, from its path as the hub writes it. */
export function wordsFor(path: string): [label: string, help?: string] {
  const key = path.replace(/\[\d+\]$/, "").split(".").at(-1) ?? "";
  const known = [path, key].find((it) => Object.hasOwn(WORDS, it));
  return WORDS[known ?? ""] ?? [title(key)];
}

/** What a choice, an output or a source is called. */
export function nameOf(word: string): string {
  return Object.hasOwn(NAMES, word) ? String(NAMES[word]) : title(word);
}

/** A choice in a list of a device's or a rule's form. Most are the maker's own terms, and stay as they are. */
export function choiceName(choice: string): string {
  return /^(true|false|late|cheap)$/.test(choice) ? nameOf(choice) : choice;
}

/** The label of a key in a device's form. */
export function deviceLabel(key: string): string {
  return key === "url" || key === "host" ? "Address" : title(key);
}

/** The label of a key that is named alone: a rule's, a setting's, or one of an inverter's own settings. */
export function keyLabel(key: string): string {
  if (Object.hasOwn(RULE_WORDS, key)) return RULE_WORDS[key as RuleKey][0];
  return wordsFor(key.replace(/_pct$/, " (%)").replace(/^ac_/, "AC_"))[0];
}
