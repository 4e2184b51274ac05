import { z } from "zod";
import { tableSchema } from "./history.ts";
import { valueSchema } from "./value.ts";

/** What solar and a battery saved over a range. */
export const savingSchema = z.object({
  saving: valueSchema.describe("`cost_without` - `cost` + `export_income`"),
  cost_without: valueSchema.describe("All of the load at the import price of its time, with the standing charge"),
  cost: valueSchema,
  export_income: valueSchema,
  currency: z.string().nullable(),
  reason: z.enum(["no-tariff", "no-source", "use-unknown", "price-unknown"]).nullable()
    .describe("Why `saving` is null"),
  incomplete: tableSchema.shape.incomplete,
});
export type SavingReply = z.infer<typeof savingSchema>;
