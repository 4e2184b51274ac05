import { z } from "@hono/zod-openapi";
import { mayMeasure } from "../config/devices.ts";
import { declaredForms } from "../config/driver_forms.ts";
import { readWritten, requestedSections, setSections, shownSections, withSections } from "../config/section_edits.ts";
import { sectionForms } from "../config/section_forms.ts";
import { isTree, type Tree } from "../config/tree.ts";
import { PART_FIELDS } from "../energy/history/house_plan.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "../hub/hub.ts";
import { probeOutput } from "../hub/probe_output.ts";
import { remarksOn } from "../hub/settings_notes.ts";
import type { Access } from "./access.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { reconfigure } from "./reconfigure.ts";
import {
  type OutputTest,
  outputTestSchema,
  type SavedSections,
  savedSectionsSchema,
  type SectionForms,
  sectionFormsSchema,
  type Sections,
  sectionsSchema,
} from "./schemas/sections.ts";

/** The routes for the config's sections other than devices and rules. */
export function addSectionRoutes(app: App, hub: Hub, access: Access): void {
  const { log, clock } = hub.system;
  const { configFile, environment } = hub.place;
  const security = [{ token: [] }];

  function read(): Tree {
    try {
      return readWritten(configFile, environment);
    } catch (error) {
      throw new Problem(409, `The config file must be put right first. ${messageOf(error)}`);
    }
  }

  function shown(written: Tree): Sections {
    const { sections, hidden } = shownSections(written, environment);
    return { ...sections, hidden };
  }

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/settings",
    summary: "The config's sections other than devices and rules, less their secrets",
    security,
    responses: { 200: json("As the file has them", sectionsSchema), ...problems },
  });
  app.get("/api/settings", (c) => {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    return c.json(shown(read()));
  });

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/settings",
    summary: "Replace some sections, at once and in the config file",
    security,
    request: { body: json("The sections to replace. Null removes one", sectionsSchema) },
    responses: { 200: json("All the sections, as saved", savedSectionsSchema), ...problems },
  });
  app.put("/api/settings", async (c) => {
    const sections = requestedSections(await readJson(c));
    const before = read();
    await reconfigure(hub, setSections(sections, environment));
    log.info("config", `set through the API: ${Object.keys(sections).join(", ")}`);
    const after = read();
    const { notes, needsRestart } = remarksOn(hub, before, after);
    return c.json({ ...shown(after), needs_restart: needsRestart, notes } satisfies SavedSections);
  });

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/settings/outputs/{name}/test",
    summary: "Try an output's service. Nothing is saved",
    security,
    request: {
      params: z.object({ name: z.string() }),
      body: json("The output's keys, as they would be saved", z.looseObject({ driver: z.string().optional() })),
    },
    responses: { 200: json("What that showed, or what to fix", outputTestSchema), ...problems },
  });
  app.post("/api/settings/outputs/:name/test", async (c) => {
    const name = c.req.param("name");
    const keys = await readJson(c, ["outputs", name]);
    const sections = requestedSections({ outputs: { [name]: keys } });
    const output = isTree(keys) && withSections(read(), sections, environment).config.outputs.get(name);
    if (!output) throw new Problem(400, 'The body must be a set of keys, such as {"url": "mqtt://broker.lan"}.');
    log.hide(output.secrets ?? []);
    const { ok, report } = await probeOutput(output, { clock, timeZone: hub.config.timeZone });
    return c.json({ ok, report: log.clean(report) } satisfies OutputTest);
  });

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/settings/forms",
    summary: "The keys of each section, output and source",
    responses: { 200: json("Made from the declarations that check the config", sectionFormsSchema), ...problems },
  });
  app.get("/api/settings/forms", async (c) => {
    const { drivers: _, ...services } = await declaredForms();
    const forms: SectionForms = { keys: sectionForms(), ...services, devices: devicesToChoose(hub) };
    return c.json(forms);
  });
}

function devicesToChoose({ config }: Hub): SectionForms["devices"] {
  const devices = [...config.devices.values()];
  const measuring = (fields: readonly string[]): string[] =>
    devices.filter((device) => mayMeasure(device, fields)).map(({ name }) => name);
  return {
    grid: measuring(PART_FIELDS.grid),
    solar: measuring(PART_FIELDS.solar),
    battery: measuring(PART_FIELDS.battery),
    charge: measuring(["battery_pct"]),
    settings: devices.filter(({ driver }) => driver.settings).map(({ name }) => name),
  };
}
