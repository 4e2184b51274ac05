// What history has of the devices and fields that an owner names.
import { dayTotalExtents, dayTotals } from "../../db/day_totals.ts";
import type { Store } from "../../db/store.ts";
import { columnOf, HOUSE, kindOf, splitColumn, tidy } from "../../energy/fields.ts";
import { quote, suggest } from "../../energy/text/text.ts";
import { hullOf, type Span } from "../../energy/time.ts";
import { type Proposal, Refusal } from "./workshop.ts";

/** Every device's column, and every name that has only day totals. */
export function storedNames({ db, minutes }: Store): string[] {
  const names = new Set([...minutes.columns.keys(), ...dayTotalExtents(db).keys()]);
  return [...names].filter((name) => splitColumn(name)[0] !== HOUSE);
}

/** The devices that have history. */
export function storedDevices(store: Store): string[] {
  return [...new Set(storedNames(store).map((name) => splitColumn(name)[0]))];
}

/** The device and the stored fields that `meter`, `meter.grid_w` or `meter.grid_w,solar_w` names. */
export function fieldsNamed(store: Store, target: string): { device: string; fields: string[] } {
  const parts = target.split(",").map((it) => it.trim());
  const [device = ""] = parts.flatMap((it) => it.split("."));
  if (device === HOUSE) {
    throw new Refusal("bad request", "The house is worked out from its devices. Name the one that was wrong.");
  }
  const own = storedNames(store).filter((name) => splitColumn(name)[0] === device);
  if (own.length === 0) {
    throw new Refusal(
      "not found",
      `History has no device called ${quote(device)}.${suggest(device, storedDevices(store))}`,
    );
  }
  const names = target.trim() === device ? own : parts.map((it) => it.includes(".") ? it : columnOf(device, it));
  for (const name of names.filter((it) => !own.includes(it))) {
    const source = splitColumn(name)[0] === device ? store.minutes.series.get(name)?.needs[0] : undefined;
    if (source) throw new Refusal("bad request", `${name} is worked out from ${source}. Name that.`);
    throw new Refusal("not found", `History has no field of ${device} called ${quote(name)}.${suggest(name, own)}`);
  }
  return { device, fields: [...new Set(names)].map((name) => splitColumn(name)[1]) };
}

/** The span from the first value of some fields to the last. */
export function extentOfFields(store: Store, device: string, fields: readonly string[]): Span | undefined {
  const totals = dayTotalExtents(store.db);
  const names = fields.map((field) => columnOf(device, field));
  const [first, ...others] = names.flatMap((name) => [store.minutes.spanOf(name) ?? [], totals.get(name) ?? []].flat());
  return first && hullOf(first, ...others);
}

/** How many values each of some names has in a span, with the total of each day that lies wholly in it. */
export function contentsOf(store: Store, names: readonly string[], span: Span): Proposal["fields"] {
  const stored = names.filter((name) => store.minutes.columns.has(name));
  const [sums] = stored.length > 0 ? store.summaries.adder(stored)([span]) : [];
  const days = dayTotals(store.db, span).filter(({ from, to }) => from >= span.from && to <= span.to);
  const contents = names.map((name) => {
    const index = stored.indexOf(name);
    const [total = 0, count = 0] = index < 0 ? [] : sums?.toSummary().slice(2 * index) ?? [];
    const own = days.filter((day) => day.name === name);
    const wh = own.reduce((sum, { wh, extraWh }) => sum + (index < 0 ? wh : extraWh), total);
    return { name, values: count + own.length, wh: kindOf(name) === "energy" ? tidy(wh) : null };
  });
  return contents.filter(({ values }) => values > 0);
}
