import { check } from "../config/check.ts";
import { dashboardOptions } from "../config/dashboard.ts";
import { setDashboard } from "../config/edit.ts";
import { driverForms } from "../config/driver_forms.ts";
import { type FormKey as DeclaredKey, formKeys } from "../config/forms.ts";
import { ruleOptions } from "../config/rules.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { reconfigure } from "./reconfigure.ts";
import {
  dashboardSchema,
  type DashboardSettings,
  type FormKey,
  type Forms,
  formsSchema,
  type Tile,
} from "./schemas/dashboard.ts";

/** What the dashboard needs beyond the house's figures: its own settings, and what its forms are made from. */
export function addDashboardRoutes(app: App, hub: Hub): void {
  const settings = json("The dashboard's settings", dashboardSchema);
  const responses = { 200: settings, ...problems };

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/dashboard",
    summary: "The tiles and the time zone",
    responses,
  });
  app.get("/api/dashboard", (c) => c.json(settingsOf(hub)));

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/dashboard",
    summary: "Replace the tiles, at once and in the config file",
    security: [{ token: [] }],
    request: { body: json("The tiles", dashboardOptions) },
    responses,
  });
  app.put("/api/dashboard", async (c) => {
    await reconfigure(hub, setDashboard(check(dashboardOptions, await readJson(c, ["dashboard"]), ["dashboard"])));
    return c.json(settingsOf(hub));
  });

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/forms",
    summary: "The keys of each driver, and of a rule",
    responses: { 200: json("Made from the declarations that check the config", formsSchema), ...problems },
  });
  app.get("/api/forms", async (c) => {
    const drivers = await driverForms();
    const forms: Forms = {
      drivers: drivers.map(({ name, summary, supports, keys }) => ({
        name,
        summary,
        supports,
        keys: keys.map(shownKey),
      })),
      rule: formKeys(ruleOptions).map(shownKey),
    };
    return c.json(forms);
  });
}

// These two name each key, because the compiler would not miss an optional one in an object that is passed on whole.

function settingsOf({ config }: Hub): DashboardSettings {
  const tiles = config.dashboard.tiles.map(({ field, label }): Tile => ({ field, label }));
  return { tiles, timezone: config.timeZone };
}

function shownKey({ key, kind, choices, required, default: usual, help }: DeclaredKey): FormKey {
  return { key, kind, choices, required, default: usual, help };
}
