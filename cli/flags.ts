import { fileOptions } from "../drivers/import.ts";

const valued = (value: string, help: string) => ({ type: "string", value, help }) as const;
const plain = (help: string) => ({ type: "boolean", value: "", help }) as const;
const about = (key: keyof typeof fileOptions.shape): string => fileOptions.shape[key].description!;

/** Every flag of every command. */
export const FLAGS = {
  config: valued("FILE", "The config. Default: WATTSHED_CONFIG, or wattshed.yaml"),
  data: valued("DIR", "The data folder. Default: WATTSHED_DATA, or data"),
  host: valued("ADDRESS", "The address to listen on"),
  port: valued("N", "The port to listen on. 0 takes any free one"),
  verbose: plain("Show every frame and register too"),
  device: valued("NAME", about("device")),
  timezone: valued("ZONE", about("timezone")),
  time: valued("COLUMN", about("time")),
  map: { ...valued("MAPPING", `${about("map")}. It can be repeated`), multiple: true },
  "date-order": valued("ORDER", about("date-order")),
  "repeated-hour": valued("PASS", about("repeated-hour")),
  stamps: valued("EDGE", about("stamps")),
  decimal: valued("MARK", about("decimal")),
  "max-gap": valued("TIME", about("max-gap")),
  "dry-run": plain("Read and report, but store nothing"),
  force: plain("Import figures that seem wrong for a house, such as a large site's"),
  from: valued("TIME", "Such as 2026-06-21, which is local midnight, or 2026-06-21T14:00"),
  to: valued("TIME", "Likewise. It is exclusive"),
  prices: plain("Apply today's tariff too"),
  yes: plain("Make the change"),
  step: valued("STEP", "1m, 15m, 1h, 1d or 1mo"),
  fields: valued("LIST", "Such as house.grid_w,lux.battery_v"),
  output: { ...valued("FILE", "Write to a file, not to standard output"), short: "o" },
  watts: valued("N", "Try one load of this size with the default settings, in place of the config's rules"),
  "min-watts": valued("N", "With --watts: the load follows the surplus, from this power up"),
  battery: plain("Replay the battery plan. A file also needs import_price and export_price"),
  capacity: valued("SIZE", "With --battery, try another capacity, such as 10kWh"),
  "max-power": valued("POWER", "With --battery, try another power, such as 3600W"),
  timeline: valued("FILE", "Write the share of each minute that each plug was on, or the battery's orders, as CSV"),
  json: plain("Print JSON"),
  help: { ...plain("Show this"), short: "h" },
} as const;

export type Flag = keyof typeof FLAGS;

/** The flags that were given. */
export type FlagValues = {
  [Name in Flag]?: typeof FLAGS[Name] extends { multiple: true } ? string[]
    : typeof FLAGS[Name] extends { type: "boolean" } ? boolean
    : string;
};
