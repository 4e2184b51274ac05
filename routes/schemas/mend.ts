import { z } from "zod";
import { totalsSchema } from "./history.ts";
import { valueSchema } from "./value.ts";

const figures = totalsSchema.omit({ currency: true }).nullable();

/** What a change to the past would do, or has done. */
export const changeSchema = z.object({
  done: z.boolean(),
  summary: z.array(z.string()).describe("In sentences"),
  fields: z.array(z.object({ name: z.string(), values: z.int(), wh: valueSchema })).describe("What it touches"),
  from: z.iso.datetime().nullable(),
  to: z.iso.datetime().nullable(),
  copy: z.string().nullable().describe("The file on the hub that holds the database as it was"),
  before: figures.describe("The house's totals over that time"),
  after: figures,
}).meta({ id: "Change" });
export type ChangeReply = z.infer<typeof changeSchema>;
