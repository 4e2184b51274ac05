import { join } from "node:path";
import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { breathe } from "../actors/runtime/clock.ts";
import { check } from "../config/check.ts";
import { writeState } from "../db/state.ts";
import { importFile } from "../drivers/files/import_file.ts";
import { fileOptions, Findings } from "../drivers/import.ts";
import { flag, text } from "../drivers/options.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "../hub/hub.ts";
import { hubDestination } from "../hub/importer.ts";
import type { App, Env } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type ImportProgress, importProgressSchema, type ImportReport, importReportSchema } from "./schemas/import.ts";

const MOST_UPLOAD_BYTES = 2 ** 31;

const importQuery = fileOptions.extend({
  name: text.prefault("upload.csv").describe("The file's name. Some Sunny Beam files have their date only there"),
  "dry-run": flag.prefault(false).describe("Read it and report, but store nothing"),
});

/** The routes that import a file, and show how far that has got. */
export function addImportRoutes(app: App, hub: Hub): void {
  let running: { file: string; size: number; findings: Findings } | undefined;

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/import",
    summary: "Import the file that is the body",
    security: [{ token: [] }],
    request: { query: importQuery, body: { content: { "text/csv": { schema: z.string() } } } },
    responses: { 200: json("It is on disk, but for the `problems`", importReportSchema), ...problems },
  });
  app.post("/api/import", async (c) => {
    const given = Object.entries(c.req.queries()).map((
      [key, values],
    ) => [key, key === "map" ? values : values?.at(-1)]);
    const { name, "dry-run": dryRun, ...chosen } = check(importQuery, Object.fromEntries(given), []);
    if (running) throw new Problem(409, "Another file is being imported. Send this one when that is done.");
    running = { file: name, size: 0, findings: new Findings() };
    // A file is read more than once, and can be larger than the memory.
    const path = join(hub.dataFolder, "upload.tmp");
    try {
      c.env.allowUpload?.();
      running.size = await spool(c, path);
      const options = {
        ...chosen,
        timezone: chosen.timezone ?? hub.config.timeZone,
        homeZone: hub.config.timeZone,
        latest: hub.system.clock.now(),
      };
      const destination = { ...hubDestination(hub), ...dryRun && { write: () => breathe().then(() => undefined) } };
      const report = await importFile({ path, name }, options, destination, running.findings);
      const flush = (): void => writeState(hub.store.db, "imported", hub.system.clock.now());
      if (!dryRun && !await hub.recorder.ask("write", flush)) {
        throw new Problem(503, "The import could not be written to disk.");
      }
      const [first] = report.problems;
      if (first && report.from === null) {
        throw new Problem(422, `${name}${first.line ? `:${first.line}` : ""}: ${first.cause}.`);
      }
      if (!dryRun) hub.system.log.info("import", `${name}: ${report.rows} rows, ${report.problem_count} problems`);
      return c.json(report satisfies ImportReport);
    } finally {
      await Deno.remove(path).catch(() => {});
      running = undefined;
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
  app.get("/api/import", (c) => {
    const progress: ImportProgress = running
      ? { file: running.file, done: running.findings.bytes / (running.size || 1) }
      : null;
    return c.json(progress);
  });
}

async function spool(c: Context<Env>, path: string): Promise<number> {
  if (
    (c.req.header("content-encoding") ?? "identity") !== "identity" ||
    c.req.header("content-type")?.startsWith("multipart/")
  ) {
    throw new Problem(415, "Send the file itself as the body, as curl --data-binary @FILE does.");
  }
  const diskFault = (error: unknown): never => {
    throw new Problem(503, `The upload cannot be written to the data folder: ${messageOf(error)}`);
  };
  using file = await Deno.open(path, { write: true, create: true, truncate: true, mode: 0o600 }).catch(diskFault);
  let size = 0;
  try {
    for await (const chunk of c.req.raw.body?.values({ preventCancel: true }) ?? []) {
      size += chunk.length;
      if (size > MOST_UPLOAD_BYTES) {
        throw new Problem(413, "The file is larger than 2 GiB. Split it.");
      }
      for (let done = 0; done < chunk.length;) done += await file.write(chunk.subarray(done)).catch(diskFault);
    }
  } catch (error) {
    throw error instanceof Problem ? error : new Problem(400, "The body was cut short.");
  }
  return size;
}
