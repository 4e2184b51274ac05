// What History shows, kept in the page's address so that a reload or a bookmark comes back to it.
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { type Period, periodAt, type Range, timeAt, wallClock } from "../calendar.ts";
import { useSettled } from "../hooks.ts";

/** A range, and the period that it is, unless it has been zoomed. The range of `all` follows what is stored. */
export interface Shown extends Range {
  period?: Period | "all";
}

/** The owner's choices. With no `field`, the chart is of the house's power. */
export interface Choices {
  shown: Shown;
  field: string;
  compares: boolean;
}

export const PERIODS = { day: "Day", week: "Week", month: "Month", year: "Year", all: "All" } as const;

/** The hub answers for times before this. */
const LATEST = Date.UTC(2199, 0) / 1000;

/** A time's date on the hub's clock, as `2026-06-21`. */
export function dateOf(time: number, timeZone: string): string {
  return wallClock(time, timeZone).toISOString().slice(0, 10);
}

/** Noon of such a date, if it is one. */
export function noonOf(date: string, timeZone: string): number | undefined {
  const wall = new Date(`${date}T12:00Z`);
  return isPossible(wall.getTime() / 1000) ? timeAt(wall, timeZone) : undefined;
}

function isPossible(time: number): boolean {
  return time > 0 && time < LATEST;
}

/** Whatever makes no sense in an address is passed over, which leaves today. */
function choicesIn(hash: string, now: number, timeZone: string): Choices {
  const query = new URLSearchParams(hash.split("?")[1]);
  const rest = { field: query.get("field") ?? "", compares: query.has("compare") };
  const from = Date.parse(query.get("from") ?? "") / 1000;
  const to = Date.parse(query.get("to") ?? "") / 1000;
  if (isPossible(from) && isPossible(to) && from < to) return { shown: { from, to }, ...rest };

  const period = (Object.keys(PERIODS) as (keyof typeof PERIODS)[]).find((it) => it === query.get("period")) ?? "day";
  const time = noonOf(query.get("date") ?? "", timeZone) ?? now;
  return { shown: { ...periodAt(period === "all" ? "day" : period, time, timeZone), period }, ...rest };
}

function hashOf({ shown: { from, to, period }, field, compares }: Choices, timeZone: string): string {
  const iso = (time: number): string => `${new Date(time * 1000).toISOString().slice(0, 16)}Z`;
  const keys = period ? [`period=${period}`] : [`from=${iso(from)}`, `to=${iso(to)}`];
  if (period && period !== "all") keys.push(`date=${dateOf(from, timeZone)}`);
  if (field) keys.push(`field=${encodeURIComponent(field)}`);
  if (compares) keys.push("compare");
  return `#history?${keys.join("&")}`;
}

/** The choices in the address, and the way to change some. */
export function useChoices(now: number, timeZone: string): [Choices, (change: Partial<Choices>) => void] {
  const [choices, setChoices] = useState(() => choicesIn(location.hash, now, timeZone));
  const [isChanged, setChanged] = useState(false);
  // Safari refuses to change the address as often as a finger moves the chart.
  const hash = useSettled(isChanged ? hashOf(choices, timeZone) : undefined, 120);
  useEffect(() => {
    if (hash && location.hash.startsWith("#history")) history.replaceState(null, "", hash);
  }, [hash]);

  useLayoutEffect(() => {
    function follow(): void {
      setChoices(choicesIn(location.hash, now, timeZone));
      setChanged(false);
    }
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [now, timeZone]);

  function change(some: Partial<Choices>): void {
    setChoices((before) => ({ ...before, ...some }));
    setChanged(true);
  }
  return [choices, change];
}
