import { columnOf, HOUSE, splitColumn } from "../fields.ts";
import { DIVERTED_SOLAR_FIELD, notBought } from "./diverted_solar.ts";
import { type Flow, FLOWS, HOUSE_FLOW_GROUPS, impliedWh } from "./flows.ts";
import type { Columns } from "./frame.ts";

/** Something that can be asked for by the minute, and the stored columns that it is made from. */
export interface Derived {
  needs: readonly string[];
  /** Its values, from columns that include all that it needs. */
  of(columns: Columns): Float64Array;
}

/** Diverted energy that came from the sun. */
export const DIVERTED_SOLAR = columnOf(HOUSE, DIVERTED_SOLAR_FIELD);

/**
 * Everything that can be asked for: each stored column, and the energy that power columns imply. Implied energy is not
 * stored, because it would double the size of the table.
 */
export function seriesOf(stored: ReadonlySet<string>): Map<string, Derived> {
  const series = new Map<string, Derived>();
  const devices = new Set<string>();
  for (const name of stored) {
    series.set(name, { needs: [name], of: (columns) => columns.get(name) ?? notLoaded(name) });
    const [device] = splitColumn(name);
    devices.add(device);
  }

  for (const device of devices) {
    for (const flow of Object.values(FLOWS)) {
      const energy = impliedEnergy(stored, device, flow);
      if (energy) series.set(columnOf(device, flow.energy), energy);
    }
  }

  const fromSun = divertedSolar(series);
  if (fromSun) series.set(DIVERTED_SOLAR, fromSun);
  return series;
}

/** A device's energy in one flow, if that is to be worked out from its power. */
function impliedEnergy(stored: ReadonlySet<string>, device: string, flow: Flow): Derived | undefined {
  const isStored = (field: string): boolean => stored.has(columnOf(device, field));
  const storedColumns = (fields: string[]): string[] => fields.filter(isStored).map((it) => columnOf(device, it));

  const { power, side } = flow;
  const powerTells = isStored(power) || (side?.sign === 1 && isStored(side.positivePart));
  if (!powerTells) return undefined;

  // A device that reports energy is taken at its word. The house stores energy only where power would mislead.
  const houseGroup = device === HOUSE ? HOUSE_FLOW_GROUPS.find((it) => it.includes(flow)) : undefined;
  if (!houseGroup && isStored(flow.energy)) return undefined;

  const name = columnOf(device, flow.energy);
  const powerColumns = storedColumns(side ? [power, side.positivePart] : [power]);
  const groupColumns = storedColumns((houseGroup ?? []).map((it) => it.energy));
  return {
    needs: [...powerColumns, ...groupColumns],
    of(columns): Float64Array {
      const wh = impliedWh(flow, (field) => columns.get(columnOf(device, field))) ?? notLoaded(name);
      for (const sideName of groupColumns) {
        const sideWh = columns.get(sideName) ?? notLoaded(sideName);
        preferStored(wh, columns.get(name), sideWh);
      }
      return wh;
    },
  };
}

/** In a minute that stores a side of the flow's group, the flow's stored energy counts, even if that is unknown. */
function preferStored(wh: Float64Array, storedWh: Float64Array | undefined, sideWh: Float64Array): void {
  for (let i = 0; i < sideWh.length; i++) {
    if (!Number.isNaN(sideWh[i])) wh[i] = storedWh?.[i] ?? NaN;
  }
}

function divertedSolar(series: ReadonlyMap<string, Derived>): Derived | undefined {
  const diverted = series.get("house.diverted_wh");
  const imported = series.get("house.grid_import_wh");
  const discharged = series.get("house.battery_discharge_wh");
  if (!diverted || !imported) return undefined;
  const storedColumn = series.get(DIVERTED_SOLAR)?.needs ?? [];
  return {
    needs: [...diverted.needs, ...imported.needs, ...discharged?.needs ?? [], ...storedColumn],
    of(columns): Float64Array {
      const importedWh = imported.of(columns);
      const dischargedWh = discharged?.of(columns);
      const storedWh = columns.get(DIVERTED_SOLAR);
      return diverted.of(columns).map((divertedWh, index) => {
        const stored = storedWh?.[index] ?? NaN;
        if (!Number.isNaN(stored)) return stored;
        return notBought(divertedWh, importedWh[index] ?? NaN, dischargedWh?.[index] ?? NaN);
      });
    },
  };
}

function notLoaded(name: string): never {
  throw new Error(`A column that ${name} needs was not loaded.`);
}

/** The house's series over a span, from its columns by field. One that they do not give is left out. */
export function houseSeries(fields: Columns): Columns {
  const columns: Columns = new Map([...fields].map(([field, values]) => [columnOf(HOUSE, field), values]));
  return new Map([...seriesOf(new Set(columns.keys()))].map(([name, derived]) => [name, derived.of(columns)]));
}
