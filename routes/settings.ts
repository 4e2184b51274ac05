import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { check } from "../config/check.ts";
import { type Device, ownerOf } from "../config/devices.ts";
import { DeviceError } from "../drivers/driver.ts";
import { text } from "../drivers/options.ts";
import { BadSetting } from "../drivers/settings.ts";
import { quote, suggest } from "../energy/text/text.ts";
import { type Reach, readRegisters, readSettings, writeSetting, WritesOff } from "../hub/controls.ts";
import type { Hub } from "../hub/hub.ts";
import type { Access } from "./access.ts";
import { readJson } from "./body.ts";
import type { App, Env } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Registers, registersSchema, type Setting, settingSchema } from "./schemas/settings.ts";

const valueOptions = z.strictObject({ value: text }, { error: 'must be like {"value": 80}' });

/** The routes that read and write an inverter's own settings. Reading needs the token too: it uses the device's link. */
export function addSettingRoutes(app: App, hub: Hub, access: Access): void {
  async function answer(
    c: Context<Env, "/api/devices/:name">,
    work: (reach: Reach, device: Device) => Promise<object>,
  ): Promise<Response> {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    const name = c.req.param("name");
    const device = ownerOf(hub.config, name);
    if (!device) {
      throw new Problem(
        404,
        `There is no device called ${quote(name)}.${suggest(name, [...hub.config.devices.keys()])}`,
      );
    }
    const actor = hub.devices.get(device.name);
    if (!actor) throw new Problem(400, `${name} has no settings that the hub can reach.`);
    const unit = name.slice(device.name.length + 1) || undefined;
    const reach: Reach = async (job) => {
      const result = await actor.ask("control", { unit, work: job });
      if (result.status === "rejected") throw result.reason;
      return result.value as Awaited<ReturnType<typeof job>>;
    };
    try {
      return c.json(await work(reach, device));
    } catch (error) {
      if (error instanceof DeviceError) throw new Problem(502, hub.system.log.clean(`${name}: ${error.message}`));
      if (error instanceof WritesOff) throw new Problem(403, error.message);
      throw error instanceof BadSetting ? new Problem(400, error.message) : error;
    }
  }

  const params = z.object({ name: z.string() });
  const security = [{ token: [] }];
  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/devices/{name}/settings",
    summary: "The named settings, read from the device now",
    security,
    request: { params, query: z.object({ only: z.string().optional().describe("One setting's name") }) },
    responses: { 200: json("The settings", z.array(settingSchema)), ...problems },
  });
  app.get(
    "/api/devices/:name/settings",
    (c) => answer(c, (reach): Promise<Setting[]> => readSettings(reach, c.req.query("only"))),
  );

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/devices/{name}/settings/{setting}",
    summary: "Write a named setting. The device needs `allow_writes`",
    security,
    request: { params: params.extend({ setting: z.string() }), body: json("The value", valueOptions) },
    responses: { 200: json("As it was read back", settingSchema), ...problems },
  });
  app.put("/api/devices/:name/settings/:setting", (c) =>
    answer(c, async (reach, device): Promise<Setting> => {
      const { value } = check(valueOptions, await readJson(c), []);
      const { name, setting } = c.req.param();
      const written = await writeSetting(reach, device, setting, value).catch((error) => {
        // It may have been written in part, and a script that asked may tell nobody.
        if (error instanceof DeviceError) hub.system.log.warn(name, `${setting} could not be set: ${error.message}`);
        throw error;
      });
      hub.system.log.info(name, `${written.name} was set to ${written.value} through the API`);
      return written;
    }));

  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/devices/{name}/registers",
    summary: "Any holding registers, read from the device now",
    security,
    request: { params, query: z.object({ first: z.int(), count: z.int().default(1) }) },
    responses: { 200: json("By address", registersSchema), ...problems },
  });
  app.get("/api/devices/:name/registers", (c) => {
    const first = Number(c.req.query("first") || NaN);
    const count = Number(c.req.query("count") ?? 1);
    return answer(c, (reach): Promise<Registers> => readRegisters(reach, first, count));
  });
}
