import { z } from "zod";
import { valueSchema } from "./value.ts";

const namesSchema = z.array(z.string());

const houseSchema = z.object({
  solar_w: valueSchema,
  grid_w: valueSchema,
  battery_w: valueSchema,
  battery_pct: valueSchema,
  load_w: valueSchema,
});

/** The devices behind each part of the house. */
export const sourcesSchema = z.object({ grid: namesSchema, solar: namesSchema, battery: namesSchema })
  .describe("The devices that the house's figures come from now").meta({ id: "Sources" });

/** How a device is doing. */
export const deviceStatusSchema = z.enum(["ok", "waiting", "stale", "asleep", "error"]);
export type DeviceStatus = z.infer<typeof deviceStatusSchema>;

/** The house and every device now. */
export const liveSchema = z.object({
  time: z.iso.datetime(),
  simulated: z.boolean().describe("True in the demo"),
  house: houseSchema,
  sources: sourcesSchema,
  devices: z.record(
    z.string(),
    z.object({
      status: deviceStatusSchema,
      updated: z.iso.datetime().nullable(),
      fields: z.record(z.string(), valueSchema),
    }),
  ),
}).meta({ id: "Live" });
export type Live = z.infer<typeof liveSchema>;
