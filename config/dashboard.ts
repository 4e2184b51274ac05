import { z } from "zod";
import { setting } from "../drivers/options.ts";

const tile = z.strictObject({
  field: setting(
    "a device and a field, such as arduino.hot_water_c",
    (it) => /^[\w-]+\.\w+$/.test(it) ? it : undefined,
  ),
  label: setting("up to 40 characters", (it) => it.length <= 40 ? it : undefined).optional(),
}, { error: "must be like { field: arduino.hot_water_c, label: Hot water }" });

/** The keys under `dashboard`. */
export const dashboardOptions = z.strictObject({
  tiles: z.array(tile, { error: "must be a list" }).max(24, "can be 24 at most").prefault([])
    .describe("Further live figures for the first page, each like `{ field: arduino.hot_water_c, label: Hot water }`"),
}, { error: "must be like { tiles: [] }" });

export type DashboardSettings = z.output<typeof dashboardOptions>;
