import { columnOf, HOUSE, splitColumn } from "../fields.ts";
import { FLOWS, HOUSE_FLOW_GROUPS, impliedWh } from "./flows.ts";
import type { Columns } from "./frame.ts";

/** Something that can be asked for by the minute, and the stored columns that it is made from. */
export interface Derived {
  needs: readonly string[];
  of(columns: Columns): Float64Array;
}

/** Diverted energy that came from the sun: what was not imported or taken from the battery in the same minute. */
export const DIVERTED_SOLAR = "house.diverted_solar_wh";

/**
 * Everything that can be asked for: each stored column, and the energy that power columns imply. Implied energy is not
 * stored, because it would double the size of the table.
 */
export function seriesOf(stored: ReadonlySet<string>): Map<string, Derived> {
  const series = new Map<string, Derived>(
    [...stored].map((name) => [name, { needs: [name], of: (it) => it.get(name)! }]),
  );
  for (const device of new Set([...stored].map((name) => splitColumn(name)[0]))) {
    const having = (...fields: (string | undefined)[]): string[] =>
      fields.map((field) => columnOf(device, field ?? "")).filter((name) => stored.has(name));
    for (const flow of Object.values(FLOWS)) {
      const powers = having(flow.power, flow.side?.positivePart);
      if (having(flow.power).length === 0 && (powers.length === 0 || flow.side?.sign === -1)) continue;
      const group = device === HOUSE ? HOUSE_FLOW_GROUPS.find((flows) => flows.some((it) => it === flow)) : undefined;
      const written = having(...(group ?? [flow]).map((it) => it.energy));
      const name = columnOf(device, flow.energy);
      // A device that reports energy is taken at its word. The house stores energy only where power would mislead.
      if (written.length > 0 && !group) continue;
      series.set(name, {
        needs: [...powers, ...written],
        of(columns): Float64Array {
          const energy = impliedWh(flow, (field) => columns.get(columnOf(device, field)))!;
          const own = columns.get(name);
          for (const side of written.map((it) => columns.get(it)!)) {
            for (let i = 0; i < side.length; i++) if (!Number.isNaN(side[i])) energy[i] = own?.[i] ?? NaN;
          }
          return energy;
        },
      });
    }
  }
  const diverted = series.get("house.diverted_wh");
  const bought = ["house.grid_import_wh", "house.battery_discharge_wh"].flatMap((name) => series.get(name) ?? []);
  if (diverted && series.has("house.grid_import_wh")) {
    series.set(DIVERTED_SOLAR, {
      needs: [diverted, ...bought].flatMap((it) => it.needs),
      of(columns): Float64Array {
        const [grid, battery] = bought.map((it) => it.of(columns));
        return diverted.of(columns).map((wh, i) => Math.max(wh - grid![i]! - (battery?.[i] || 0), 0));
      },
    });
  }
  return series;
}
