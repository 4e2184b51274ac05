// What some files come to, in figures and in a line of words.
import type { ImportReport } from "../../routes/schemas/import.ts";
import { DATE } from "../calendar.ts";
import { energy, inWords } from "../format.ts";
import { sharedMs } from "./kinds.ts";

export type Part = keyof ImportReport["energy"];

/** Wh by part. One that is unknown is left out. */
export type Energies = Partial<Record<Part, number>>;

/** The parts, in the order that they are told of. */
export const PARTS: readonly { part: Part; label: string; verb: string; tone: string }[] = [
  { part: "solar_wh", label: "Solar", verb: "generated", tone: "solar" },
  { part: "grid_import_wh", label: "Imported", verb: "imported", tone: "grid" },
  { part: "grid_export_wh", label: "Exported", verb: "exported", tone: "export" },
  { part: "load_wh", label: "Used", verb: "used", tone: "load" },
  { part: "battery_charge_wh", label: "To battery", verb: "charged", tone: "battery" },
  { part: "battery_discharge_wh", label: "From battery", verb: "discharged", tone: "battery" },
];

/** The files' energy by date, in order. Where two cover the same time, as a month's and a day's do, it counts once. */
export function energyByDate(reports: readonly ImportReport[]): Map<string, Energies> {
  const days = new Map<string, { energies: Energies; reports: ImportReport[] }>();
  for (const report of reports) {
    report.days.date.forEach((date, index) => {
      const day = days.get(date) ?? { energies: {}, reports: [] };
      const isRepeat = day.reports.some((other) => sharedMs(report, other) > 0);
      for (const { part } of PARTS) {
        const wh = report.days.series[part][index];
        if (typeof wh !== "number") continue;
        const beforeWh = day.energies[part] ?? 0;
        day.energies[part] = isRepeat ? Math.max(beforeWh, wh) : beforeWh + wh;
      }
      day.reports.push(report);
      days.set(date, day);
    });
  }
  return new Map([...days].sort(([a], [b]) => a < b ? -1 : 1).map(([date, day]) => [date, day.energies]));
}

/** Some days' energies added up. */
export function sumOf(days: Iterable<Energies>): Energies {
  const sum: Energies = {};
  for (const day of days) {
    for (const { part } of PARTS) {
      const wh = day[part];
      if (wh !== undefined) sum[part] = (sum[part] ?? 0) + wh;
    }
  }
  return sum;
}

/** Such as "Octopus, January 2023: 412 kWh imported". */
export function headline(reports: readonly ImportReport[]): string {
  const days = energyByDate(reports);
  const total = sumOf(days.values());
  const figures = PARTS.flatMap(({ part, verb }) => total[part] ? [`${inWords(energy(total[part]))} ${verb}`] : []);
  const source = [reports[0]?.format ?? "File", ...periodOf([...days.keys()])].join(", ");
  return figures.length > 0 ? `${source}: ${figures.slice(0, 2).join(", ")}` : source;
}

/** Whole months and years go by their names. */
function periodOf(dates: readonly string[]): string[] {
  const [firstDate] = dates;
  if (!firstDate) return [];
  const first = new Date(firstDate);
  const last = new Date(dates.at(-1) ?? firstDate);
  const after = new Date(last.getTime() + 86_400_000);
  const isMonths = first.getUTCDate() === 1 && after.getUTCDate() === 1;
  const isYears = isMonths && first.getUTCMonth() === 0 && after.getUTCMonth() === 0;
  const ofMonths: Intl.DateTimeFormatOptions = isYears ? { year: "numeric" } : { month: "long", year: "numeric" };
  return [
    new Intl.DateTimeFormat(undefined, { ...isMonths ? ofMonths : DATE, timeZone: "UTC" }).formatRange(first, last),
  ];
}

/** Such as "1 file" and "90 files". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}
