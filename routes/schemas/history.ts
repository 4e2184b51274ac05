import { z } from "zod";
import { valueSchema } from "./value.ts";

/** Some series, with a value for each bucket of time. */
export const tableSchema = z.object({
  step: z.string(),
  time: z.array(z.int()).describe("The start of each bucket, in Unix seconds"),
  series: z.record(z.string(), z.array(valueSchema)),
  incomplete: z.literal(true).optional().describe("Some readings are not in yet: the disk fails, or a backlog is long"),
});
export type Table = z.infer<typeof tableSchema>;

/** A range's energy and money. */
export const totalsSchema = z.object({
  solar_wh: valueSchema,
  grid_import_wh: valueSchema,
  grid_export_wh: valueSchema,
  load_wh: valueSchema,
  battery_charge_wh: valueSchema,
  battery_discharge_wh: valueSchema,
  diverted_wh: valueSchema,
  unbalanced_wh: valueSchema.describe(
    "Solar + import + discharge - export - charge - load. It is 0 unless a source was silent, or a device gives the load",
  ),
  cost: valueSchema.describe("Of the imports, with the standing charge. Money is null without a tariff"),
  standing_charge: valueSchema.describe("That part of `cost`. Null if the tariff has none"),
  export_income: valueSchema,
  diversion_saving: valueSchema.describe("The import that diverted sun saved, less the export that it gave up"),
  currency: z.string().nullable(),
});
export type Totals = z.infer<typeof totalsSchema>;

/** The totals, and all of a `Table` too if a step was asked for. */
export const energySchema = totalsSchema.extend(tableSchema.partial().shape);
export type Energy = z.infer<typeof energySchema>;

/** A stored column, with its first and last minute. */
export const columnSchema = z.object({
  name: z.string(),
  first: z.iso.datetime().nullable(),
  last: z.iso.datetime().nullable(),
});
export type Column = z.infer<typeof columnSchema>;
