// Reads stored history for a replay.
import { pacer } from "../actors/runtime/clock.ts";
import { isCar } from "../energy/diverter/car/choice.ts";
import { drawnW, type PlugMinute } from "../energy/diverter/load_record.ts";
import type { ReplayRow } from "../energy/diverter/replay.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import { columnOf, HOUSE } from "../energy/fields.ts";
import { MINUTE, SECOND, type Span } from "../energy/time.ts";
import { type Reader, readRows } from "./history.ts";

/** A stored minute: the house with what its plugs really drew taken out, and those plugs. */
export interface StoredMinute {
  row: ReplayRow;
  plugs: Map<string, PlugMinute>;
}

const HOUSE_FIELDS = ["grid_w", "load_w", "solar_w", "battery_w", "battery_pct"];
const PLUG_FIELDS = ["power_w", "set_w", "on"];

/** The minutes of a span in which the grid's power is known, with all that a replay of `tried` needs. */
export async function* storedMinutes(reader: Reader, tried: readonly Rule[], span: Span): AsyncGenerator<StoredMinute> {
  // The rules in force come last, as their watts tell best what a plug with no meter drew.
  const rules = [...tried, ...withoutLeadingCars(reader.config.rules)];
  const wattsOf = new Map(rules.map(({ plug, watts }) => [plug, watts]));
  const asked = [...new Set(rules.flatMap((rule) => rule.conditions ?? []).map(({ field }) => field))];
  const names = [
    ...HOUSE_FIELDS.map((field) => columnOf(HOUSE, field)),
    ...[...wattsOf.keys()].flatMap((plug) => PLUG_FIELDS.map((field) => columnOf(plug, field))),
    ...asked,
  ];
  const pace = pacer();
  for await (const rows of readRows(reader, names, span, "1m")) {
    for (const [time, stored] of rows) {
      // With many rules, one slice of rows would keep the plugs waiting.
      await pace();
      const unread = stored.map((value) => value ?? undefined);
      const [measuredW, loadW = NaN, solarW = NaN, batteryW = 0, batteryPct] = unread.splice(0, HOUSE_FIELDS.length);
      const gridW = measuredW ?? loadW - solarW - batteryW;
      if (Number.isNaN(gridW)) continue;

      const plugs = new Map<string, PlugMinute>();
      let divertedW = 0;
      for (const [plug, watts] of wattsOf) {
        const [powerW, setW, on] = unread.splice(0, PLUG_FIELDS.length);
        plugs.set(plug, { powerW, setW, on });
        divertedW += drawnW({ powerW, setW, on }, watts) ?? 0;
      }
      // What the battery gave to a load would not have been exported without that load.
      const fedW = Math.max(Math.min(batteryW, divertedW, divertedW - gridW), 0);
      const row = {
        from: time * SECOND,
        to: time * SECOND + MINUTE,
        gridW: gridW - divertedW + fedW,
        batteryW: batteryW - fedW,
        batteryPct,
        values: new Map(asked.map((name, i) => [name, unread[i]])),
      };
      yield { row, plugs };
    }
  }
}

/** A car is not replayed. What it took ahead of another load was never that load's to have, so it stays in the house. */
function withoutLeadingCars(rules: readonly Rule[]): Rule[] {
  const lastLoad = rules.findLastIndex((rule) => !isCar(rule));
  return rules.filter((rule, rank) => !isCar(rule) || rank > lastLoad);
}
