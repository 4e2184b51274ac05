import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Column } from "../../routes/schemas/history.ts";
import { CLOCK, DATE, DAY, type Period, periodAt, showTime } from "../calendar.ts";
import { columnTitle, deviceOf } from "../field_names.ts";
import { PERIODS, type Shown, useChoices } from "../history/address.ts";
import { Downloads } from "../history/downloads.tsx";
import { DatePicker, FieldPicker } from "../history/pickers.tsx";
import { PlugsChart } from "../history/plugs_chart.tsx";
import { useGet, useSettled } from "../hooks.ts";
import { partsOf, type ViewProps } from "../house.ts";
import { Trouble } from "../parts/basics.tsx";
import { EnergyChart } from "../parts/energy_chart.tsx";
import { zoomed } from "../parts/gestures.ts";
import { Icon, type IconName } from "../parts/icon.tsx";
import { columnsFor, PowerChart } from "../parts/power_chart.tsx";
import { Totals } from "../totals/totals.tsx";
import { useAccount } from "../totals/use_account.ts";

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
  const unbroken = (time: number): string => show(time, DATE).replaceAll(" ", "\u00a0");
  if (to - from > 2 * DAY) return `${unbroken(from)} – ${unbroken(to - 1)}`;
  return `${show(from, { ...DATE, ...CLOCK })} – ${
    show(to, show(from, DATE) === show(to, DATE) ? CLOCK : { ...DATE, ...CLOCK })
  }`;
}

/** The devices that have stored any of some fields. */
function devicesWith(names: readonly string[], ...fields: string[]): string[] {
  return [...new Set(names.map(deviceOf))].filter((device) => fields.some((it) => names.includes(`${device}.${it}`)));
}

/** Any stretch of history, from ten years down to a few minutes. */
export function History(props: ViewProps): JSX.Element {
  const columns = useGet<Column[]>("fields");
  return columns.data ? <Stored {...props} columns={columns.data} /> : <Trouble text={columns.error} />;
}

function Stored(
  { live, recent, now, settings: { timezone: timeZone }, columns }: ViewProps & { columns: Column[] },
): JSX.Element {
  const [choices, change] = useChoices(now, timeZone);
  const { compares } = choices;
  const names = columns.filter(({ first }) => first).map(({ name }) => name).sort();
  const field = names.includes(choices.field) ? choices.field : "";
  const first = Math.min(now, ...columns.flatMap((it) => it.first ? [Date.parse(it.first) / 1000] : []));
  const shown = useMemo((): Shown => {
    if (choices.shown.period !== "all") return choices.shown;
    return { from: periodAt("month", first, timeZone).from, to: periodAt("month", now, timeZone).to, period: "all" };
  }, [choices.shown]);
  const setShown = (next: Shown): void => change({ shown: next });
  const asked = useSettled(shown, 120);
  const before = useMemo(() => compares && asked.period !== "all" ? shifted(asked, -1, timeZone) : undefined, [
    asked,
    compares,
  ]);
  const refreshMs = asked.to > now && asked.to - asked.from < 32 * DAY ? 60_000 : 0;
  const totals = useAccount(asked, refreshMs);
  // A period that is not over is set against as much of the one before.
  const soFar = before &&
    (asked.to > now
      ? { ...before, to: Math.min(before.from + 60 * Math.max(Math.ceil((now - asked.from) / 60), 1), before.to) }
      : before);
  const totalsBefore = useAccount(soFar);

  const switched = devicesWith(names, "on");
  const plugs = switched.slice(0, 6);
  const metered = devicesWith(names, "power_w", "energy_wh");
  function choose(period: Period | "all", time = Math.max(Math.min(shown.to - 1, now), first)): void {
    setShown({ ...period === "all" ? shown : periodAt(period, time, timeZone), period });
  }
  const goTo = (time: number): void => choose(shown.period && shown.period !== "all" ? shown.period : "day", time);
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
          <DatePicker range={shown} now={now} timeZone={timeZone} onPick={goTo} />
          {tool("minus", "Zoom out", zoomed(shown, 3))}
          {tool("plus", "Zoom in", zoomed(shown, 1 / 3, middle))}
          <FieldPicker columns={names} field={field} onPick={(it) => change({ field: it })} />
          <button
            type="button"
            aria-pressed={compares}
            disabled={shown.period === "all"}
            onClick={() => change({ compares: !compares })}
          >
            Compare
          </button>
        </div>
      </div>
      <Trouble text={totals.error} />
      <section class="card totals" aria-label="Totals" aria-busy={asked !== shown || !totals.isCurrent}>
        <Totals of={totals} before={totalsBefore} has={partsOf(live, recent)} />
      </section>
      <section class="card curve">
        <PowerChart
          {...subject}
          label={field ? columnTitle(field) : "Power"}
          plugs={plugs}
          field={field || undefined}
        />
      </section>
      <section class="card curve">
        <EnergyChart {...subject} />
      </section>
      {metered.length > 0 && (
        <PlugsChart
          {...subject}
          metered={metered}
          unmetered={switched.filter((it) => !metered.includes(it))}
        />
      )}
      <Downloads range={shown} columns={columnsFor(plugs, field)} timeZone={timeZone} />
    </>
  );
}
