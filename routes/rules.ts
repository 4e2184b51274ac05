import { z } from "@hono/zod-openapi";
import { setRules } from "../config/edit.ts";
import { checkRules } from "../config/rule_checks.ts";
import { ruleOptions, toKeys } from "../config/rules.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { reconfigure } from "./reconfigure.ts";
import type { Rule, RuleKey } from "./schemas/rules.ts";

/** Fails the type check if the config loses or renames a key that clients rely on. */
const ruleSchema = ruleOptions satisfies { shape: Record<RuleKey, z.ZodType> };

/** The routes that read and replace the rules. */
export function addRuleRoutes(app: App, hub: Hub): void {
  const rules = json(
    "The rules, highest priority first, with the keys that the config file uses",
    z.array(ruleSchema),
  );
  const responses = { 200: rules, ...problems };

  app.openAPIRegistry.registerPath({ method: "get", path: "/api/rules", summary: "The rules in force", responses });
  app.get("/api/rules", async (c) => {
    const view = await hub.diverter.ask("view");
    return c.json(view.rules.map(toKeys) satisfies Rule[]);
  });

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/rules",
    summary: "Replace the rules, at once and in the config file",
    security: [{ token: [] }],
    request: { body: rules },
    responses,
  });
  app.put("/api/rules", async (c) => {
    const checked = checkRules(await readJson(c, ["rules"]), hub.config);
    await reconfigure(hub, setRules(checked));
    hub.system.log.info("rules", "changed through the API");
    return c.json(checked.map(toKeys) satisfies Rule[]);
  });
}
