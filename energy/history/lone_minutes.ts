// A single posted grid figure, such as a trial with curl, fills one minute and none beside it.
import { type Columns, unknowns } from "./frame.ts";
import { PART_FIELDS } from "./house_plan.ts";

/** A column that is never stored. It has a value in the minutes in which a device's grid power stands alone. */
export const LONE_GRID = "lone grid";

const ENERGY_FIELDS = PART_FIELDS.grid.filter((field) => field.endsWith("_wh"));

/** That column, from a device's columns over whole hours. Undefined if it would be empty. */
export function loneGridMinutes(columns: Columns): Float64Array | undefined {
  const gridW = columns.get("grid_w");
  const powerW = gridW ?? columns.get("grid_import_w");
  if (!powerW) return undefined;
  let lone: Float64Array | undefined;
  for (let i = 0; i < powerW.length; i++) {
    if (Number.isNaN(powerW[i]) || hasNeighbour(powerW, i)) continue;
    // A slow logger's power stands alone too, but comes with energy that must not be lost.
    if (gridW && ENERGY_FIELDS.some((field) => Number.isFinite(columns.get(field)?.[i]))) continue;
    lone ??= unknowns(powerW.length);
    lone[i] = 1;
  }
  return lone;
}

/** Only within the hour, so that the answer is the same however many hours are worked out together. */
function hasNeighbour(values: Float64Array, index: number): boolean {
  const minute = index % 60;
  return (minute > 0 && Number.isFinite(values[index - 1])) || (minute < 59 && Number.isFinite(values[index + 1]));
}
