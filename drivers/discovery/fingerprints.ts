// How each device that speaks HTTP is known. Many answer 200 to any path, so each is known by its content.
import { z } from "zod";
import type { HttpReply } from "../http.ts";
import { label, readJson } from "../loose_json.ts";
import type { Identity } from "./finding.ts";
import {
  ADD_PASSWORD,
  envoy,
  fronius,
  homeWizard,
  homeWizardModel,
  powerwall,
  shelly,
  type Site,
  sonnen,
  tasmota,
} from "./web_devices.ts";

type Recognise = (reply: HttpReply, site: Site) => Identity | undefined;

/** A GET that changes nothing and needs no login, and the replies that give a device away. */
export type Fingerprint = readonly [path: string, ...replies: Recognise[]];

function json<Shape extends z.ZodRawShape>(
  shape: Shape,
  identify: (reply: z.output<z.ZodObject<Shape>>, site: Site) => Identity,
): Recognise {
  const schema = z.object(shape);
  return ({ body }, site) => {
    const reply = readJson(schema, body);
    return reply && identify(reply, site);
  };
}

function text(pattern: RegExp, identify: (body: string, site: Site) => Identity): Recognise {
  return ({ body }, site) => pattern.test(body) ? identify(body, site) : undefined;
}

/** They are tried in this order. */
export const FINGERPRINTS: readonly Fingerprint[] = [
  [
    "/shelly",
    json(
      { gen: z.int(), auth_en: z.boolean(), model: label, mac: label },
      (reply, site) => shelly(site, reply.model, reply.mac, reply.auth_en),
    ),
    json(
      { type: z.string().startsWith("SH"), auth: z.boolean(), mac: label },
      (reply, site) => shelly(site, reply.type, reply.mac, reply.auth),
    ),
  ],
  [
    "/cm?cmnd=Status%205",
    json({ StatusNET: z.object({ Mac: label }) }, (reply, site) => tasmota(site, { id: reply.StatusNET.Mac })),
    json({ WARNING: z.string().includes("password") }, (_, site) => tasmota(site, { advice: ADD_PASSWORD })),
    json(
      { WARNING: z.string().regex(/weblog/i) },
      (_, site) =>
        tasmota(site, { advice: "Its web log is off, so it gives no replies. Enter WebLog 2 in its console." }),
    ),
  ],
  [
    "/solar_api/GetAPIVersion.cgi",
    json({ APIVersion: z.literal(0), BaseURL: z.string() }, () => ({
      maker: "Fronius",
      advice: "Its Solar API is version 0, which gives no power flow. Update its firmware, or turn Modbus TCP on.",
    })),
    json({ APIVersion: z.number(), BaseURL: z.string() }, (_, site) => fronius(site)),
    text(
      /Solar ?API disabled by customer config/,
      (_, site) => fronius(site, "Its Solar API is off. Turn it on at its own page, under Communication, Solar API."),
    ),
  ],
  // Before any path under /api, where Home Assistant takes a refusal for a failed login, and may ban the hub.
  [
    "/manifest.json",
    json({ name: z.literal("Home Assistant") }, (_, { url }) => ({
      maker: "Home Assistant",
      advice: "Add a long-lived access token from your profile there as the token setting, and choose the entities.",
      config: { driver: "home-assistant", url },
    })),
  ],
  ["/info", text(/^\s*(<\?xml[^>]*>\s*)?<envoy_info>/, envoy)],
  [
    "/api",
    json(
      { product_type: z.string(), serial: label },
      (reply, site) => homeWizardModel(reply.product_type, reply.serial, site),
    ),
    json(
      { error: z.object({ id: z.literal(202) }) },
      (_, site) => homeWizard(site, { advice: "Its API is off. Turn on Local API in the HomeWizard app." }),
    ),
    json(
      { error: z.literal("user:unauthorized") },
      (_, site) =>
        homeWizard(site, { advice: "Over HTTPS it needs a token. Or turn on Local API in its app, and search again." }),
    ),
  ],
  [
    "/api/status",
    json({ din: z.string() }, (reply, site) => powerwall(site, reply.din)),
    json({ code: z.literal(403), error: z.literal("Unable to GET to resource") }, (_, site) => powerwall(site)),
  ],
  [
    "/api/livedata/status",
    json(
      { inverters: z.array(z.object({ serial: label })), total: z.object({}), hints: z.object({}) },
      (reply, site) => ({
        maker: "OpenDTU",
        id: reply.inverters[0]?.serial,
        config: { driver: "opendtu", url: site.url },
      }),
    ),
  ],
  ["/api/v1/status", json({ GridFeedIn_W: z.number() }, (_, site) => sonnen(site))],
  [
    "/status",
    json({ pilot: z.number(), state: z.number(), gfcicount: z.number(), macaddress: label }, (reply) => ({
      maker: "OpenEVSE",
      id: reply.macaddress,
      advice: "Add it by hand, with the openevse driver.",
    })),
  ],
  [
    "/api/status?filter=sse,typ,fwv",
    json({ sse: z.string(), fwv: z.string(), typ: label }, (reply) => ({
      maker: "go-e",
      model: reply.typ,
      id: reply.sse,
      advice: "Add it by hand, with the goe driver.",
    })),
  ],
  [
    "/mypv_dev.jsn",
    json({ device: z.string(), sn: z.string() }, (reply) => ({
      maker: "my-PV",
      model: reply.device,
      id: reply.sn,
      advice: "Add it by hand, with the mypv driver.",
    })),
  ],
  // For one behind a proxy that passes on only its readings.
  [
    "/solar_api/v1/GetPowerFlowRealtimeData.fcgi",
    json({ Body: z.object({ Data: z.object({ Site: z.object({}) }) }) }, (_, site) => fronius(site)),
  ],
  ["/api/v1/data", json({ active_power_w: z.number() }, (_, site) => homeWizard(site))],
  ["/api/v2/status", json({ GridFeedIn_W: z.number() }, (_, site) => sonnen(site))],
];
