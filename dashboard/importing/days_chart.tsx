import type { JSX } from "preact";
import { periodAt, timeAt } from "../calendar.ts";
import { Chart } from "../parts/chart.tsx";
import type { Layer } from "../parts/drawing.ts";
import { BARS, showEnergy } from "../parts/energy_chart.tsx";
import { type Energies, PARTS, sumOf } from "./summary.ts";

/** A longer time is drawn by the month. */
const MOST_DAYS = 100;

const STYLES = { ...BARS, load_wh: { label: "Used", tone: "load" } };

/** Some files' energy by day, or by month, as History will show it. */
export function DaysChart({ days, timeZone }: { days: Map<string, Energies>; timeZone: string }): JSX.Element | null {
  const dates = [...days.keys()];
  const [first, last] = [dates[0], dates.at(-1)];
  if (!first || !last) return null;
  const period = Date.parse(last) - Date.parse(first) > MOST_DAYS * 86_400_000 ? "month" : "day";
  const keyOf = (date: string): string => period === "month" ? `${date.slice(0, 7)}-01` : date;
  const byKey = new Map<string, Energies>();
  for (const [date, day] of days) byKey.set(keyOf(date), sumOf([byKey.get(keyOf(date)) ?? {}, day]));

  const keys = datesBetween(keyOf(first), keyOf(last), period);
  const time = keys.map((key) => timeAt(new Date(key), timeZone));
  const range = { from: time[0] ?? 0, to: periodAt(period, time.at(-1) ?? 0, timeZone).to };
  const flowed = PARTS.filter(({ part }) => [...byKey.values()].some((it) => it[part]));
  const layers = flowed.map(({ part }): Layer => {
    // Use is what the bars add up to, so beside them it is a line.
    const kind = part === "load_wh" && flowed.length > 1 ? "line" : "bar";
    return { ...STYLES[part], kind, values: keys.map((key) => byKey.get(key)?.[part] ?? null) };
  });
  return (
    <Chart
      label={`By ${period}`}
      range={range}
      timeZone={timeZone}
      time={time}
      step={period === "day" ? "1d" : "1mo"}
      layers={layers}
      show={showEnergy}
    />
  );
}

function datesBetween(first: string, last: string, period: "day" | "month"): string[] {
  const dates: string[] = [];
  for (const date = new Date(first); date <= new Date(last);) {
    dates.push(date.toISOString().slice(0, 10));
    if (period === "day") date.setUTCDate(date.getUTCDate() + 1);
    else date.setUTCMonth(date.getUTCMonth() + 1);
  }
  return dates;
}
