// One local day of history, in PVOutput's terms.
import { local } from "../../../energy/calendar/calendar.ts";
import { sumKnown } from "../../../energy/fields.ts";
import { MINUTE, type Minute, minuteOf, type Span } from "../../../energy/time.ts";
import type { History, OutputHost } from "../../output.ts";
import { EXTENDED, type Options } from "./options.ts";

/** The series that a day is read from, by the name that each has in a `Sample`. Undefined has no source. */
export type Sources = Record<string, string | undefined>;

/** One minute. It has the keys of `Sources`, and `usedW` and `usedWh` for the chosen kind of consumption. */
export type Sample = Record<string, number | undefined>;

/** A day's minutes, with what no such system can have measured taken out. */
export interface Day {
  date: string;
  span: Span;
  sources: Sources;
  /** One for each minute of the span. */
  samples: Sample[];
  /** What was taken out, by the minute's index. */
  absurd: Map<number, string>;
  /** The generation that went with it. */
  absurdWh: number;
}

const HOUSE_SOURCES = {
  solarW: "house.solar_w",
  solarWh: "house.solar_wh",
  loadW: "house.load_w",
  loadWh: "house.load_wh",
  gridW: "house.grid_w",
  importWh: "house.grid_import_wh",
  exportWh: "house.grid_export_wh",
  batteryW: "house.battery_w",
  batteryPct: "house.battery_pct",
  chargeWh: "house.battery_charge_wh",
  dischargeWh: "house.battery_discharge_wh",
};

const plus = (base: number | undefined, more: number): number | undefined => base === undefined ? base : base + more;

/** Each kind of consumption: its power and its energy in a minute. */
const CONSUMPTION: Record<Options["consumption"], (it: Sample) => (number | undefined)[]> = {
  load: (it) => [it.loadW, it.loadWh],
  with_battery: (
    it,
  ) => [plus(it.loadW, -(it.batteryW ?? 0)), plus(it.loadWh, (it.chargeWh ?? 0) - (it.dischargeWh ?? 0))],
  import: (it) => [it.gridW && Math.max(it.gridW, 0), it.importWh],
  none: () => [],
};

const MOST_USED_W = 100_000;

/** The local date of a minute, as ISO 8601. */
export function dateOf(minute: Minute, timeZone: string): string {
  return local(minute * MINUTE, timeZone).toPlainDate().toString();
}

/** The local time of a minute, as `hh:mm`. */
export function timeOf(minute: Minute, timeZone: string): string {
  return local(minute * MINUTE, timeZone).toPlainTime().toString().slice(0, 5);
}

/** The minutes of a local date. */
export function spanOf(date: string, timeZone: string): Span {
  const start = (days: number): Minute =>
    minuteOf(Temporal.PlainDate.from(date).add({ days }).toZonedDateTime(timeZone).epochMilliseconds);
  return { from: start(0), to: start(1) };
}

/** A date as the service writes it. */
export function compact(date: string): string {
  return date.replaceAll("-", "");
}

/** The fields that the options name, or that stand in for them, by parameter. */
export function mappedSources(options: Options, history: History): Sources {
  const newest = (field: string): string | undefined => {
    const day = (name: string): number => Math.floor((history.extent(name)?.to ?? 0) / 1440);
    return history.series().filter((it) => it.endsWith(`.${field}`)).sort((a, b) => day(b) - day(a))[0];
  };
  return {
    v5: options.temperature ?? newest("outside_c"),
    v6: options.voltage ?? newest("grid_v"),
    ...Object.fromEntries(EXTENDED.map((key) => [key, options[key]])),
  };
}

/** Reads a day, up to a minute. A system of no size has no limit on its generation. */
export async function readDay(
  host: OutputHost,
  options: Options,
  sizeW: number,
  date: string,
  end = Infinity,
): Promise<Day> {
  const whole = spanOf(date, host.timeZone);
  const span = { from: whole.from, to: Math.min(whole.to, end) };
  const sources: Sources = { ...HOUSE_SOURCES, ...mappedSources(options, host.history) };
  const keys = Object.keys(sources).filter((key) => sources[key]);
  const rows = span.from < span.to ? await host.history.read(keys.map((key) => sources[key]!), span, "1m") : [];
  const day: Day = { date, span, sources, samples: [], absurd: new Map(), absurdWh: 0 };

  rows.forEach(([, values], i) => {
    const it: Sample = {};
    keys.forEach((key, k) => it[key] = values[k] ?? undefined);
    const tooMuchW = sizeW > 0 && (it.solarW ?? 0) > 1.5 * sizeW;
    const tooMuchWh = sizeW > 0 && (it.solarWh ?? 0) > 12 * sizeW;
    if (tooMuchW || tooMuchWh) {
      const amount = tooMuchW ? `${Math.round(it.solarW!)} W` : `${Math.round(it.solarWh!)} Wh in a minute`;
      day.absurd.set(i, `${amount} is too high for a system of ${sizeW} W`);
      day.absurdWh += drop(it, "solar", tooMuchWh);
      drop(it, "load", tooMuchWh);
    }
    [it.usedW, it.usedWh] = CONSUMPTION[options.consumption](it);
    if ((it.usedW ?? 0) > MOST_USED_W) {
      day.absurd.set(i, `consumption of ${Math.round(it.usedW!)} W is more than PVOutput takes`);
      drop(it, "used", false);
    }
    day.samples.push(it);
  });
  return day;
}

/** Drops a power, and its energy if that is just worked out from it. A counter's energy stays. Returns what went. */
function drop(sample: Sample, flow: string, energyToo: boolean): number {
  const [watts = NaN, wh = 0] = [sample[`${flow}W`], sample[`${flow}Wh`]];
  sample[`${flow}W`] = undefined;
  if (!energyToo && !(Math.abs(watts / 60 - wh) < 0.01)) return 0;
  sample[`${flow}Wh`] = undefined;
  return wh;
}

/** The known values of one key. */
export function valuesOf(samples: readonly Sample[], key: string): number[] {
  return samples.map((it) => it[key]).filter((it) => it !== undefined);
}

/** The energy used in some minutes. It is unknown if the grid was seen for half an hour in which the load was not. */
export function usedWh(samples: readonly Sample[]): number | undefined {
  const blind = samples.filter((it) => it.importWh !== undefined && it.usedWh === undefined);
  const total = blind.length > 30 ? undefined : sumKnown(valuesOf(samples, "usedWh"));
  return total && Math.max(Math.round(total), 0);
}
