// The benchmarks' history: 20 whole-watt fields a minute, the same in every run, ending with 2025.
import { existsSync } from "node:fs";
import { pastAt } from "../../cli/demo/model.ts";
import { cli } from "../support/process.ts";
import { seeded } from "../support/simulation.ts";

export const FIELDS = ["solar_w", "grid_w", ...Array.from({ length: 18 }, (_, i) => `circuit${i + 1}_w`)];
export const ENV = { WATTSHED_TIMEZONE: "UTC" };
const END = Date.UTC(2026, 0) / 1000;

/** Each day's rows, as Unix seconds and then the fields. */
export function* days(years) {
  const random = seeded(1);
  for (let ago = Math.round(years * 365.25 - 0.25); ago > 0; ago--) {
    yield Array.from({ length: 1440 }, (_, minute) => {
      const { solarW, loadW } = pastAt(ago + 180, minute / 60);
      const row = [END - ago * 86_400 + minute * 60, Math.round(solarW), Math.round(loadW) - Math.round(solarW)];
      while (row.length <= FIELDS.length) row.push(Math.floor(random() * 4000));
      return row;
    });
  }
}

/** A file that is made once, by writing the text that `lines` gives for each day. */
export function fileOf(path, years, header, lines) {
  if (existsSync(path)) return path;
  using file = Deno.createSync(`${path}.partial`);
  const write = (text) => {
    for (let bytes = new TextEncoder().encode(text); bytes.length > 0;) bytes = bytes.subarray(file.writeSync(bytes));
  };
  write(header);
  for (const rows of days(years)) write(lines(rows));
  Deno.renameSync(`${path}.partial`, path);
  return path;
}

export function csvOf(folder, years) {
  const line = ([time, ...values]) => `${new Date(time * 1000).toISOString().slice(0, 19)}Z,${values}\n`;
  return fileOf(`${folder}/${years}y.csv`, years, `time,${FIELDS}\n`, (rows) => rows.map(line).join(""));
}

/** A supplier's file of half hours, as Octopus writes it. */
export function halfHoursOf(folder, years) {
  const stamp = (seconds) => `${new Date(seconds * 1000).toISOString().slice(0, 19)}+00:00`;
  const line = ([time, , gridW]) => `${Math.max(gridW, 0) / 2000}, ${stamp(time)}, ${stamp(time + 1800)}\n`;
  const lines = (rows) => rows.filter((_, minute) => minute % 30 === 0).map(line).join("");
  return fileOf(`${folder}/${years}y-half-hours.csv`, years, "Consumption (kWh), Start, End\n", lines);
}

/** A data folder with ten years in it, under the device `bench`. */
export async function tenYears(folder) {
  if (!existsSync(`${folder}/ten`)) {
    await cli(["import", csvOf(folder, 10), "--device", "bench", "--data", "ten"], folder, ENV);
  }
  return ["serve", "--host", "127.0.0.1", "--data", `${folder}/ten`];
}
