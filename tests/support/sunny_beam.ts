import { importFile } from "../../drivers/files/import_file.ts";
import { NOON } from "./clock.ts";
import { tempFolder } from "./hub.ts";
import { testStore } from "./store.ts";

const VERSION = "Version CSV|Tool SunnyBeam2|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint comma|Precision 3";
const file = (lines) => `${lines.join("\r\n")}\r\n`;
const block = (count, ...labels) =>
  ["SN: 200000000#", "SB 3300     ", "200000000#", ...labels].map((label) =>
    Array.from({ length: count }, (_, i) => `;${label.replace("#", i + 1)}`).join("")
  );

/** The counter layout. A row is `HH:mm;value…`, or has its own date. */
export function counterFile(rows, { date = "14.01.2024", inverters = 1 } = {}) {
  const units = `DD.MM.YYYY HH:mm${";kWh".repeat(inverters)}`;
  const dated = rows.map((row) => /^\d\d:/.test(row) ? `${date} ${row}` : row);
  return file(["sep=;", `${VERSION}|TZO=1|DST`, "", ...block(inverters, "E-Total", "Counter"), units, ...dated]);
}

/** The power layout, with its footer if there is an `E-Today`. */
export function powerFile(rows, today, date = "14.01.2024") {
  const footer = today ? ["", `E-Today kWh;${today}`, "E-Total kWh;46688,256"] : [];
  return file(["sep=;", `${VERSION}|TZO=0|${date}`, "", ...block(1), "Time;Power", "HH:mm;kW", ...rows, ...footer]);
}

/** A month of one inverter. A row is `date;counter;yield`. */
export function monthFile(rows, format = "DD.MM.YYYY") {
  const top = block(1).map((line) => line + line);
  return file(["sep=;", VERSION, "", ...top, "Time;E-Total;E-Today", `${format};kWh;kWh`, ...rows]);
}

/** Rows every ten minutes from a time of day. */
export function rowsFrom(start, values) {
  const time = (i) => Temporal.PlainTime.from(start).add({ minutes: 10 * i }).toString().slice(0, 5);
  return values.map((value, i) =>
    `${time(i)};${typeof value === "number" ? value.toFixed(3).replace(".", ",") : value}`
  );
}

/** A counter from dawn at 08:00 to dusk at 16:00. It rises by 1 Wh, 46 times by 100 Wh, and by 1 Wh: 4,602 Wh. */
export const WHOLE_DAY = [1000, ...Array.from({ length: 47 }, (_, i) => 1000.001 + i / 10), 1004.602];

/** A history in London that files are imported into. Times are local. */
export function history() {
  const [stored, folder] = [testStore(), tempFolder()];
  const at = (time) =>
    (Temporal.PlainDateTime.from(time).toZonedDateTime("Europe/London").epochMilliseconds - NOON) / 60_000;
  return {
    import(content, options = {}) {
      const { name = "saved.csv" } = options;
      const path = `${folder.path}/${name}`;
      Deno.writeFileSync(path, typeof content === "string" ? new TextEncoder().encode(content) : content);
      const all = { timezone: "Europe/London", homeZone: "Europe/London", latest: NOON, ...options };
      return importFile({ path, name }, all, {
        write: (part) => stored.store.overlay(part),
        deviceWith: () => undefined,
      });
    },
    day(date = "2024-01-14") {
      const wh = stored.total(
        "house.solar_wh",
        at(date),
        at(Temporal.PlainDate.from(date).add({ days: 1 }).toString()),
      );
      return wh && Math.round(wh * 1000) / 1000;
    },
    minute: (time, field = "solar_w", date = "2024-01-14") =>
      stored.total(`sunny-beam.${field}`, at(`${date}T${time}`), at(`${date}T${time}`) + 1),
    [Symbol.dispose]() {
      stored[Symbol.dispose]();
      folder[Symbol.dispose]();
    },
  };
}
