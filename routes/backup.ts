import { join } from "node:path";
import { z } from "@hono/zod-openapi";
import { copyInBackground } from "../actors/caretaker.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "../hub/hub.ts";
import type { Access } from "./access.ts";
import type { App } from "./env.ts";
import { Problem, problems } from "./problem.ts";

const TYPE = "application/vnd.sqlite3";

/** The route that downloads a copy of the database. */
export function addBackupRoute(app: App, hub: Hub, access: Access): void {
  let busy = false;
  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/backup",
    summary: "A checked copy of the database, for `restore`",
    security: [{ token: [] }],
    responses: { 200: { description: "The file", content: { [TYPE]: { schema: z.string() } } }, ...problems },
  });
  app.get("/api/backup", async (c) => {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    if (c.req.method === "HEAD") return c.body(null, 200, { "content-type": TYPE });
    if (busy) throw new Problem(503, "Another copy is being made. Try again in a moment.");
    const path = join(hub.dataFolder, "download.tmp");
    busy = true;
    try {
      await copyInBackground(hub, path).catch((error) => {
        throw new Problem(503, `The copy failed: ${messageOf(error)}.`);
      });
      const file = await Deno.open(path);
      return c.body(file.readable, 200, {
        "content-type": TYPE,
        "content-length": String((await file.stat()).size),
        "content-disposition": 'attachment; filename="wattshed.db"',
      });
    } finally {
      // The open file outlives its name.
      await Deno.remove(path).catch(() => {});
      busy = false;
    }
  });
}
