import { join } from "node:path";
import { z } from "@hono/zod-openapi";
import type { Hub } from "../hub/hub.ts";
import { restoreInHub } from "../hub/restore.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Restored, restoredSchema } from "./schemas/sections.ts";
import { saveBody } from "./upload.ts";

/** The route that puts an uploaded backup in the database's place. */
export function addRestoreRoute(app: App, hub: Hub): void {
  let busy = false;
  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/restore",
    summary: "Check a backup, and put it in the database's place. The old database is kept",
    security: [{ token: [] }],
    request: { body: { content: { "application/vnd.sqlite3": { schema: z.string() } } } },
    responses: { 200: json("It is in place", restoredSchema), ...problems },
  });
  app.post("/api/restore", async (c) => {
    if (busy) throw new Problem(409, "Another backup is being restored. Wait until that is done.");
    busy = true;
    // A folder, because SQLite leaves files beside one that it has opened.
    const folder = join(hub.dataFolder, "restore.tmp");
    const clear = (): Promise<void> => Deno.remove(folder, { recursive: true }).catch(() => {});
    try {
      await clear();
      await Deno.mkdir(folder);
      const backup = join(folder, "upload.db");
      c.env.allowUpload?.();
      await saveBody(c, backup);
      return c.json({ kept: await restoreInHub(hub, backup) } satisfies Restored);
    } finally {
      await clear();
      busy = false;
    }
  });
}
