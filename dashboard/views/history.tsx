import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Column, Energy } from "../../routes/schemas/history.ts";
import { request } from "../api.ts";
import { CLOCK, DATE, DAY, type Period, periodAt, type Range, rangeQuery, showTime, wallClock } from "../calendar.ts";
import { fieldTitle, title } from "../format.ts";
import { useAction, useGet, useSettled } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { Trouble } from "../parts/basics.tsx";
import { EnergyChart } from "../parts/energy_chart.tsx";
import { zoomed } from "../parts/gestures.ts";
import { Icon, type IconName } from "../parts/icon.tsx";
import { columnsFor, PowerChart } from "../parts/power_chart.tsx";
import { Totals } from "../parts/totals.tsx";

/** A range, and the period that it is, unless it has been zoomed. */
interface Shown extends Range {
  period?: Period | "all";
}

const PERIODS = { day: "Day", week: "Week", month: "Month", year: "Year", all: "All" } as const;

function shifted({ from, to, period }: Shown, by: number, timeZone: string): Shown {
  if (period && period !== "all") return { ...periodAt(period, from, timeZone, by), period };
  return { from: from + by * (to - from), to: to + by * (to - from) };
}

function nameOf({ from, to, period }: Shown, timeZone: string): string {
  const show = (time: number, options: Intl.DateTimeFormatOptions): string => showTime(time, timeZone, options);
  if (period === "day") return show(from, { ...DATE, weekday: "short" });
  if (period === "month" || period === "year") {
    return show(from, { year: "numeric", ...period === "month" && { month: "long" } });
  }
  if (to - from > 2 * DAY) return `${show(from, DATE)} – ${show(to - 1, DATE)}`;
  return `${show(from, { ...DATE, ...CLOCK })} – ${
    show(to, show(from, DATE) === show(to, DATE) ? CLOCK : { ...DATE, ...CLOCK })
  }`;
}

async function download(range: Range, columns: string[], timeZone: string): Promise<void> {
  const step = range.to - range.from <= 32 * DAY ? "1m" : range.to - range.from <= 367 * DAY ? "1h" : "1d";
  const reply = await request(`readings?${rangeQuery(range)}&step=${step}&format=csv&fields=${columns}`);
  const name = `wattshed-${wallClock(range.from, timeZone).toISOString().slice(0, 10)}.csv`;
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await reply.blob()),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Any stretch of history, from ten years down to a few minutes. */
export function History({ now, settings: { timezone: timeZone } }: ViewProps): JSX.Element {
  const [shown, setShown] = useState<Shown>(() => ({ ...periodAt("day", now, timeZone), period: "day" }));
  const [field, setField] = useState("");
  const [compares, setCompares] = useState(false);
  const columns = useGet<Column[]>("fields").data;
  const asked = useSettled(shown, 120);
  const before = useMemo(() => compares && asked.period !== "all" ? shifted(asked, -1, timeZone) : undefined, [
    asked,
    compares,
  ]);
  const refreshMs = asked.to > now && asked.to - asked.from < 32 * DAY ? 60_000 : 0;
  const totals = useGet<Energy>(`energy?${rangeQuery(asked)}`, refreshMs);
  // A period that is not over is set against as much of the one before.
  const soFar = before &&
    (asked.to > now
      ? { ...before, to: Math.min(before.from + 60 * Math.max(Math.ceil((now - asked.from) / 60), 1), before.to) }
      : before);
  const totalsBefore = useGet<Energy>(soFar && `energy?${rangeQuery(soFar)}`).data;
  const saving = useAction();

  const names = columns?.filter(({ first }) => first).map(({ name }) => name).sort() ?? [];
  const plugs = names.filter((name) => name.endsWith(".on")).map((name) => name.slice(0, -3)).slice(0, 6);
  const first = Math.min(now, ...columns?.flatMap((it) => it.first ? [Date.parse(it.first) / 1000] : []) ?? []);
  function choose(period: Period | "all"): void {
    const at = Math.max(Math.min(shown.to - 1, now), first);
    const all = { from: periodAt("month", first, timeZone).from, to: periodAt("month", now, timeZone).to };
    setShown({ ...period === "all" ? all : periodAt(period, at, timeZone), period });
  }
  const tool = (icon: IconName, label: string, next: Shown, disabled = false): JSX.Element => (
    <button
      type="button"
      class="square"
      aria-label={label}
      disabled={disabled}
      onClick={() => setShown(next)}
    >
      <Icon name={icon} />
    </button>
  );
  // Zooming in on a period that is not over closes in on what it has so far.
  const middle = Math.min(Math.max((now - shown.from) / (shown.to - shown.from), 0), 1) / (shown.to > now ? 1.05 : 2);
  const subject = { range: shown, asked, before, timeZone, refreshMs, onRange: setShown };

  return (
    <>
      <div class="toolbar">
        <div class="choice" role="group" aria-label="Period">
          {(Object.keys(PERIODS) as (keyof typeof PERIODS)[]).map((period) => (
            <button
              key={period}
              type="button"
              aria-pressed={shown.period === period}
              onClick={() => choose(period)}
            >
              {PERIODS[period]}
            </button>
          ))}
        </div>
        <div class="pager">
          {tool("left", "Earlier", shifted(shown, -1, timeZone), shown.from <= first)}
          <h1>{nameOf(shown, timeZone)}</h1>
          {tool("right", "Later", shifted(shown, 1, timeZone), shown.to > now)}
        </div>
        <div class="tools">
          {tool("minus", "Zoom out", zoomed(shown, 3))}
          {tool("plus", "Zoom in", zoomed(shown, 1 / 3, middle))}
          <select aria-label="Field" value={field} onChange={(event) => setField(event.currentTarget.value)}>
            <option value="">Power</option>
            {names.map((it) => <option key={it} value={it}>{it}</option>)}
          </select>
          <button
            type="button"
            aria-pressed={compares}
            disabled={shown.period === "all"}
            onClick={() => setCompares(!compares)}
          >
            Compare
          </button>
          <button
            type="button"
            aria-label="Download CSV"
            disabled={saving.busy}
            onClick={() => saving.run(() => download(shown, columnsFor(plugs, field), timeZone))}
          >
            CSV
          </button>
        </div>
      </div>
      <Trouble text={saving.error ?? totals.error} />
      <section class="card totals" aria-label="Totals" aria-busy={totals.path !== `energy?${rangeQuery(shown)}`}>
        <Totals of={totals.data} before={totalsBefore} />
      </section>
      <section class="card curve">
        {columns && (
          <PowerChart
            {...subject}
            label={field ? `${title(field.split(".")[0] ?? "")}: ${fieldTitle(field)}` : "Power"}
            plugs={plugs}
            field={field || undefined}
          />
        )}
      </section>
      <section class="card curve">
        <EnergyChart {...subject} />
      </section>
    </>
  );
}
