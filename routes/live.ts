import { createRoute, z } from "@hono/zod-openapi";
import { streamSSE } from "hono/streaming";
import { SECOND } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { readLive } from "../hub/views.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Live, liveSchema } from "./schemas/live.ts";

const MOST_STREAMS = 100;

/** The routes that show the house now, once or as a stream. */
export function addLiveRoutes(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/live",
      summary: "The house and every device now",
      responses: { 200: json("Stale or unknown values are null", liveSchema), ...problems },
    }),
    async (c) => c.json(await readLive(hub), 200),
  );

  let streams = 0;
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/stream",
      summary: "The same as /api/live, every second, as server-sent events",
      responses: {
        200: { description: "Each event's data is a Live", content: { "text/event-stream": { schema: z.string() } } },
        ...problems,
      },
    }),
    (c) => {
      if (streams >= MOST_STREAMS) throw new Problem(503, `${MOST_STREAMS} streams are already open. Close one.`);
      // Nobody would read or cancel the body of a HEAD, so its loop would never end.
      if (c.req.method === "HEAD") return c.body(null, 200, { "content-type": "text/event-stream" });
      streams++;
      return streamSSE(c, async (stream) => {
        let wake = (): void => {};
        stream.onAbort(() => wake());
        // A client that stops reading holds up only its own write, and nothing queues behind it.
        while (!stream.aborted) {
          const live: Live | undefined = await readLive(hub).catch(() => undefined);
          if (live) await stream.writeSSE({ data: JSON.stringify(live) });
          if (stream.aborted) break;
          await new Promise<void>((resolve) => {
            const cancel = hub.system.clock.after(SECOND, resolve);
            wake = () => resolve(cancel());
          });
        }
        streams--;
      });
    },
  );
}
