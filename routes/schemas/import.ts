import { z } from "zod";

/** What came of importing a file. */
export const importReportSchema = z.object({
  file: z.string(),
  format: z.string().nullable(),
  rows: z.int(),
  from: z.iso.datetime().nullable(),
  to: z.iso.datetime().nullable(),
  fields: z.array(z.string()),
  problems: z.array(z.object({ line: z.int().nullable(), cause: z.string() })).describe("The first few"),
  problem_count: z.int(),
  notes: z.array(z.string()),
}).meta({ id: "Import" });
export type ImportReport = z.infer<typeof importReportSchema>;

/** The import that is running, if any. `done` goes from 0 to 1. */
export const importProgressSchema = z.object({ file: z.string(), done: z.number() }).nullable();
export type ImportProgress = z.infer<typeof importProgressSchema>;
