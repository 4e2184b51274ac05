import { join } from "node:path";
import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { settle } from "../actors/recorder/recorder.ts";
import { check } from "../config/check.ts";
import { UndoLog } from "../db/mend/undo.ts";
import { writeState } from "../db/state.ts";
import { importFile } from "../drivers/files/import_file.ts";
import { removeLeftovers, ScratchFault } from "../drivers/files/scratch.ts";
import { completeOptions, fileOptions } from "../drivers/import.ts";
import { flag, text } from "../drivers/options.ts";
import { HOUR, minuteOf } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { hubDestination } from "../hub/importer.ts";
import { undoImport } from "../hub/mend/in_hub.ts";
import type { App, Env } from "./env.ts";
import { json, Problem, problemResponse, problems } from "./problem.ts";
import {
  type ImportProgress,
  importProgressSchema,
  importRefusalSchema,
  type ImportReport,
  importReportSchema,
} from "./schemas/import.ts";
import { saveBody } from "./upload.ts";

const importQuery = fileOptions.extend({
  name: text.prefault("upload.csv").describe("The file's name. Some Sunny Beam files have their date only there"),
  "dry-run": flag.prefault(false).describe("Read it and report, but store nothing"),
  force: flag.prefault(false).describe("Import figures that seem wrong for a house, such as a large site's"),
});

type ImportQuery = z.output<typeof importQuery>;

/** The routes that import a file, and show how far that has got. */
export function addImportRoutes(app: App, hub: Hub): void {
  let running: ImportProgress = null;

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/import",
    summary: "Import the file that is the body: CSV, XML, xlsx, zip or gzip",
    security: [{ token: [] }],
    request: { query: importQuery, body: { content: { "text/csv": { schema: z.string() } } } },
    responses: {
      200: json("It is on disk, but for the `problems`", importReportSchema),
      422: {
        description: "Nothing of it is stored. `detail` says why, and `report` has what was found",
        content: { "application/problem+json": { schema: importRefusalSchema } },
      },
      ...problems,
    },
  });
  app.post("/api/import", async (c) => {
    const query = queryOf(c);
    if (running) throw new Problem(409, "Another file is being imported. Send this one when that is done.");
    const progress = { file: query.name, done: 0 };
    running = progress;
    // A file is read more than once, and can be larger than the memory.
    const path = join(hub.dataFolder, "upload.tmp");
    try {
      c.env.allowUpload?.();
      await saveBody(c, path);
      const report = await hub.edits.import(() => importUpload(hub, path, query, (done) => progress.done = done));
      const [first] = report.problems;
      if (first && report.from === null) return refusal(report, first);
      if (!query["dry-run"]) {
        hub.system.log.info("import", `${query.name}: ${report.rows} rows, ${report.problem_count} problems`);
      }
      return c.json(report);
    } catch (error) {
      throw error instanceof ScratchFault ? new Problem(503, error.message) : error;
    } finally {
      await Deno.remove(path).catch(() => {});
      running = null;
    }
  });

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/import",
    summary: "The import that is running",
    responses: {
      200: json("Null if there is none", importProgressSchema),
      ...problems,
    },
  });
  app.get("/api/import", (c) => c.json(running));

  app.openAPIRegistry.registerPath({
    method: "delete",
    path: "/api/import/{undo}",
    summary: "Take back a recent import, and put back what it replaced",
    security: [{ token: [] }],
    request: { params: z.object({ undo: z.string().describe("From the import's reply") }) },
    responses: { 204: { description: "History is as it was" }, ...problems },
  });
  app.delete("/api/import/:undo", async (c) => {
    await undoImport(hub, c.req.param("undo"));
    return c.body(null, 204);
  });
}

function queryOf(c: Context<Env>): ImportQuery {
  const given = Object.entries(c.req.queries()).map(([key, values]) => [key, key === "map" ? values : values?.at(-1)]);
  return check(importQuery, Object.fromEntries(given), []);
}

async function importUpload(
  hub: Hub,
  path: string,
  { name, "dry-run": dryRun, ...chosen }: ImportQuery,
  onProgress: (done: number) => void,
): Promise<ImportReport> {
  const { config: { timeZone }, system: { clock } } = hub;
  const options = completeOptions({ ...chosen, dryRun }, timeZone, clock.now());
  removeLeftovers(hub.dataFolder);
  // The newest readings count as data that the hub already has.
  await settle(hub.recorder, { from: minuteOf(clock.now() - HOUR), to: minuteOf(clock.now()) + 1 });
  const undoLog = new UndoLog(hub.store);
  const report = await importFile({ path, name }, options, { ...hubDestination(hub, undoLog), onProgress });
  undoLog.close();

  const flush = (): void => writeState(hub.store.db, "imported", clock.now());
  if (!dryRun && !await hub.recorder.ask("write", flush)) {
    throw new Problem(503, "The import could not be written to disk.");
  }
  return { ...report, undo: hub.edits.keep(undoLog) };
}

/** The reply for a file of which nothing is stored. */
function refusal(report: ImportReport, { line, cause }: ImportReport["problems"][number]): Response {
  return problemResponse(422, `${report.file}${line ? `:${line}` : ""}: ${cause}.`, { report });
}
