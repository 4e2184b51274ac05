import { z } from "zod";

/** What some rules would have done. */
export const replayReportSchema = z.object({
  days: z.number().describe("How much of the range has grid readings"),
  currency: z.string().nullable(),
  plugs: z.array(z.object({
    plug: z.string(),
    solar_wh: z.number(),
    grid_wh: z.number(),
    on_hours: z.number(),
    switches: z.number(),
    switches_per_day: z.number(),
    cost: z.number().nullable(),
    saving: z.number().nullable(),
    score: z.number(),
    optimum: z.number(),
    share: z.number().nullable().describe("The score over the optimum. Null for a load whose tank filled"),
    actual_wh: z.number().nullable().describe("What the load really took. Null if its plug has no history"),
    actual_days: z.number().describe("How much of `days` the plug has history for"),
    metered: z.boolean().describe("Whether `actual_wh` was measured, and not worked out from what the plug was told"),
    full_w: z.number().nullable().describe("What the load takes at full power, if that was measured"),
    full_days: z.number().describe("On how many days its tank was seen to be full"),
    upper_bound: z.boolean().describe("It has no meter or was never seen full, so it may take less than this says"),
  })),
  cars_left_out: z.array(z.string()).describe("The chargers among the rules, which are not replayed"),
}).meta({ id: "Replay" });
export type ReplayReport = z.infer<typeof replayReportSchema>;
