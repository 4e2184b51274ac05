import { z } from "@hono/zod-openapi";
import { check } from "../config/check.ts";
import { dashboardOptions } from "../config/dashboard.ts";
import { setDashboard } from "../config/edit.ts";
import { formKeys } from "../config/forms.ts";
import { ruleOptions } from "../config/rules.ts";
import { DRIVERS } from "../drivers/registry.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { reconfigure } from "./reconfigure.ts";

const keysSchema = z.array(z.object({
  key: z.string(),
  kind: z.enum(["text", "secret", "choice", "yaml"]),
  choices: z.array(z.string()).optional(),
  required: z.boolean(),
  default: z.string().nullable(),
  help: z.string(),
}));

const formsSchema = z.object({
  drivers: z.array(z.object({ name: z.string(), summary: z.string(), keys: keysSchema })),
  rule: keysSchema,
});

/** What the dashboard needs beyond the house's figures: its own settings, and what its forms are made from. */
export function addDashboardRoutes(app: App, hub: Hub): void {
  const settings = json("The dashboard's settings", dashboardOptions.extend({ timezone: z.string() }));
  const responses = { 200: settings, ...problems };
  const current = (): object => ({ ...hub.config.dashboard, timezone: hub.config.timeZone });

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/dashboard",
    summary: "The tiles and the time zone",
    responses,
  });
  app.get("/api/dashboard", (c) => c.json(current()));

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/dashboard",
    summary: "Replace the tiles, at once and in the config file",
    security: [{ token: [] }],
    request: { body: json("The tiles", dashboardOptions) },
    responses,
  });
  app.put("/api/dashboard", async (c) => {
    await reconfigure(hub, setDashboard(check(dashboardOptions, await readJson(c), ["dashboard"])));
    return c.json(current());
  });

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/forms",
    summary: "The keys of each driver, and of a rule",
    responses: { 200: json("Made from the declarations that check the config", formsSchema), ...problems },
  });
  app.get("/api/forms", (c) =>
    c.json({
      drivers: [...DRIVERS.values()].map(({ name, summary, options }) => ({ name, summary, keys: formKeys(options) })),
      rule: formKeys(ruleOptions),
    }));
}
