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
    share: z.number().nullable(),
  })),
}).meta({ id: "Replay" });
export type ReplayReport = z.infer<typeof replayReportSchema>;
