import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { changedDevice, setDevice, shownKeys } from "../config/device_edits.ts";
import { type Device, ownerOf } from "../config/devices.ts";
import { movedBy } from "../config/secrets.ts";
import { readState, writeState } from "../db/state.ts";
import { splitColumn } from "../energy/fields.ts";
import { PARTS } from "../energy/history/house_plan.ts";
import { quote } from "../energy/text/text.ts";
import { memoryKey } from "../hub/hosts.ts";
import type { Hub } from "../hub/hub.ts";
import { probe } from "../hub/probe.ts";
import type { Access } from "./access.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { reconfigure } from "./reconfigure.ts";
import { type DeviceKeys, deviceSchema, type DeviceTest, deviceTestSchema } from "./schemas/devices.ts";

const changesSchema = z.looseObject({ driver: z.string().optional() })
  .describe("The keys to set. Null removes one, and those left out stay. A list or a map may be given as YAML text");

/** What a link remembers under this key came from a login, and is as secret as the password. */
const LOGIN_TOKEN = "token";

function shown(device: Device): DeviceKeys {
  return { name: device.name, driver: device.driver.name, ...shownKeys(device) };
}

/** The routes that set devices up. A change is saved in the config file, and is in force at once. */
export function addDeviceRoutes(app: App, hub: Hub, access: Access): void {
  const { log, clock } = hub.system;
  const params = z.object({ name: z.string() });
  const document = (method: "get" | "put" | "post" | "delete", path: string, summary: string, reply: z.ZodType): void =>
    app.openAPIRegistry.registerPath({
      method,
      path: `/api/devices${path}`,
      summary,
      security: [{ token: [] }],
      request: { ...path && { params }, ...method.startsWith("p") && { body: json("The changes", changesSchema) } },
      responses: { 200: json("Done", reply), ...problems },
    });

  /** The device as a request would leave it. One that is new, or is at a new address, has moved. */
  async function requested(c: Context, name: string): Promise<{ device: Device; hasMoved: boolean }> {
    const changes = await readJson(c, ["devices", name]);
    const before = hub.config.devices.get(name);
    const device = changedDevice(hub.config, name, changes);
    return { device, hasMoved: !before || movedBy(before, device) !== undefined };
  }

  async function forgetLogin(name: string): Promise<void> {
    const key = memoryKey(name, LOGIN_TOKEN);
    if (!readState(hub.store.db, key)) return;
    if (await hub.recorder.ask("write", () => writeState(hub.store.db, key, null))) return;
    throw new Problem(503, "Nothing was changed, because the old login could not be removed from the disk.");
  }

  document("get", "", "Every device's settings, less its secrets", z.array(deviceSchema));
  app.get("/api/devices", (c) => {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    return c.json([...hub.config.devices.values()].map(shown));
  });

  document("put", "/{name}", "Add a device, or change some of its keys", deviceSchema);
  app.put("/api/devices/:name", async (c) => {
    const name = c.req.param("name");
    const { device, hasMoved } = await requested(c, name);
    if (hasMoved) await forgetLogin(name);
    await reconfigure(hub, setDevice(name, device));
    log.info(name, "set up through the API");
    const saved = hub.config.devices.get(name);
    if (!saved) throw new Error(`${name} was saved, but is not in the config`);
    return c.json(shown(saved));
  });

  document("delete", "/{name}", "Remove a device. Its history stays", deviceSchema);
  app.delete("/api/devices/:name", async (c) => {
    const name = c.req.param("name");
    const device = hub.config.devices.get(name);
    if (!device) throw new Problem(404, `There is no device called ${quote(name)}.`);
    const { rules, chosen } = hub.config;
    const belongsToDevice = (device: string): boolean => ownerOf(hub.config, device)?.name === name;
    // A charger always has a rule, so that one goes with it.
    const lasting = rules.filter(({ plug }) => plug !== name || device.levels?.kind !== "currents");
    if (lasting.some(({ plug }) => plug === name)) throw new Problem(409, `${name} has a rule. Remove that first.`);
    const rule = lasting.find(({ conditions }) =>
      conditions?.some(({ field }) => belongsToDevice(splitColumn(field)[0]))
    );
    if (rule) throw new Problem(409, `The rule for ${rule.plug} uses ${name}. Change or remove that first.`);
    const part = PARTS.find((it) => chosen[it]?.some(belongsToDevice));
    if (part) throw new Problem(409, `${name} is named as house.${part} in the config file. Take it out there first.`);
    await reconfigure(hub, setDevice(name, undefined));
    log.info(name, "removed through the API");
    return c.json(shown(device));
  });

  document(
    "post",
    "/{name}/test",
    "Read a device once with some keys changed. Nothing is saved or switched",
    deviceTestSchema,
  );
  app.post("/api/devices/:name/test", async (c) => {
    const { device, hasMoved } = await requested(c, c.req.param("name"));
    log.hide(device.secrets ?? []);
    const { dataFolder, pool, store, config: { timeZone } } = hub;
    const recall = (name: string, key: string): unknown =>
      hasMoved && key === LOGIN_TOKEN ? undefined : readState(store.db, memoryKey(name, key));
    const probed = await probe(device, { clock, timeZone, dataFolder, pool, recall });
    return c.json({ ...probed, report: log.clean(probed.report) } satisfies DeviceTest);
  });
}
