import { z } from "zod";
import { tableSchema } from "./history.ts";
import { valueSchema } from "./value.ts";

/** One stay at a charger. */
export const chargeSchema = z.object({
  start: z.iso.datetime().describe("When the car was plugged in, to the minute"),
  end: z.iso.datetime().nullable().describe("When it was unplugged. Null until then"),
  energy_wh: z.number(),
  solar_share: valueSchema.describe("From 0 to 1. Energy from the house battery is not solar"),
  cost: valueSchema.describe("Of the energy from the grid, at each minute's price"),
});
export type CarCharge = z.infer<typeof chargeSchema>;

/** A car's charges, newest first. */
export const chargesSchema = z.object({
  currency: z.string().nullable(),
  charges: z.array(chargeSchema),
  incomplete: tableSchema.shape.incomplete,
});
export type CarCharges = z.infer<typeof chargesSchema>;
