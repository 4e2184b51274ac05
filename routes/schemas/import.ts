import { z } from "zod";
import { problemSchema } from "./problem.ts";

function byPart<Schema extends z.ZodType>(schema: Schema) {
  return z.object({
    solar_wh: schema,
    grid_import_wh: schema,
    grid_export_wh: schema,
    battery_charge_wh: schema,
    battery_discharge_wh: schema,
    load_wh: schema,
  });
}

const columnSchema = z.object({
  name: z.string().describe("As `map` names it"),
  field: z.string().nullable().describe("Null if it is skipped, or the file cannot tell"),
  unit: z.string().nullable(),
  in_doubt: z.boolean().describe("A `map` must say what it is"),
});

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
  energy: byPart(z.number().nullable()).describe("The file's own energy. Null for a part that it does not give"),
  days: z.object({ date: z.array(z.iso.date()), series: byPart(z.array(z.number().nullable())) })
    .describe("The same for each local date that has some"),
  columns: z.array(columnSchema),
  counts: z.boolean().describe("Whether anything in it counts towards the house"),
  overlap: z.array(z.string()).describe("What happens where the hub already has data for its time"),
  doubts: z.array(z.string()).describe("The query keys that its problems and notes name"),
  undo: z.string().nullable().describe("Names the import, to take it back. Null if it changed nothing or is too large"),
}).meta({ id: "Import" });
export type ImportReport = z.infer<typeof importReportSchema>;

/** The problem of a file of which nothing is stored. */
export const importRefusalSchema = problemSchema.extend({ report: importReportSchema });
export type ImportRefusal = z.infer<typeof importRefusalSchema>;

/** The import that is running, if any. `done` goes from 0 to 1. */
export const importProgressSchema = z.object({ file: z.string(), done: z.number() }).nullable();
export type ImportProgress = z.infer<typeof importProgressSchema>;
