import { z } from "@hono/zod-openapi";
import { checkSize, MAP, SettingError } from "../config/check.ts";
import { mendInHub } from "../hub/mend/in_hub.ts";
import { type RequestKind, REQUESTS } from "../hub/mend/requests.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { type ChangeReply, changeSchema } from "./schemas/mend.ts";

const SUMMARIES: Readonly<Record<RequestKind, string>> = {
  forget: "Remove a device's or a field's stored values",
  reverse: "Reverse a field over a span, as for a clamp that was on backwards",
  rescale: "Multiply a field by a factor over a span",
  rename: "Rename a device in the config and in history",
  rebuild: "Apply today's `house`, and with `prices` today's tariff, to the past",
};

const confirm = z.boolean().optional().describe("Without `true`, it only says what it would do");

/** The routes that change the past. */
export function addMendRoutes(app: App, hub: Hub): void {
  for (const kind of Object.keys(REQUESTS) as RequestKind[]) {
    const path = `/api/history/${kind}`;
    const keys: z.ZodObject = REQUESTS[kind];
    app.openAPIRegistry.registerPath({
      method: "post",
      path,
      summary: SUMMARIES[kind],
      security: [{ token: [] }],
      request: { body: { content: { "application/json": { schema: keys.extend({ confirm }) } } } },
      responses: { 200: json("What it would do, or has done", changeSchema), ...problems },
    });
    app.post(path, async (c) => {
      const body = await readJson(c);
      checkSize(body, []);
      if (typeof body !== "object" || body === null || Array.isArray(body)) {
        throw new SettingError([], MAP.error);
      }
      const { confirm: confirmed = false, ...request } = body as Record<string, unknown>;
      if (typeof confirmed !== "boolean") throw new SettingError(["confirm"], "must be true or false");
      return c.json(await mendInHub(hub, kind, request, confirmed) satisfies ChangeReply);
    });
  }
}
