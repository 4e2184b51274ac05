import { z } from "@hono/zod-openapi";
import { check } from "../config/check.ts";
import { setting } from "../drivers/options.ts";
import { iso, MINUTE } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { hasLetBrowserIn, noteBrowserLetIn } from "../hub/paired.ts";
import type { Access } from "./access.ts";
import { parseJson, readJson, readText } from "./body.ts";
import type { App } from "./env.ts";
import { addressesToOffer, isOwnMachine } from "./hub_addresses.ts";
import { CODE_LIFETIME_MS, PairingCodes } from "./pairing_codes.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Invitation, invitationSchema, type Paired, pairedSchema } from "./schemas/pair.ts";

/** A QR code of a longer address would be too fine to scan from a terminal. */
const MOST_ADDRESS_CHARACTERS = 200;

const dashboardAddress = setting("the dashboard's address, such as http://hub.lan:8080", (text) => {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.href.length > MOST_ADDRESS_CHARACTERS) return undefined;
  // Under a proxy's sub-path, the page finds the API only if its own address ends in a slash.
  return new URL(url.origin + url.pathname.replace(/\/?$/, "/"));
});

const linkBody = z.strictObject({
  address: dashboardAddress.optional().describe("Where browsers find the hub. Without it, where this request did"),
}, { error: 'must be like {"address": "http://hub.lan:8080"}' });

const codeBody = z.strictObject({
  code: z.string({ error: "must be text" }).describe("What follows `#pair=` in a link"),
}, { error: 'must be like {"code": "…"}' });

const SPENT = `A link works once, for ${CODE_LIFETIME_MS / MINUTE} minutes, and not after the hub restarts.`;

/** The routes that let a browser in by a link. They check access themselves. */
export function addPairRoutes(app: App, hub: Hub, access: Access): void {
  const { clock, log } = hub.system;
  const codes = new PairingCodes(clock);
  log.hide([access.browserKey]);

  let isAnyBrowserIn = hasLetBrowserIn(hub.place.dataFolder);
  function noteBrowser(): void {
    isAnyBrowserIn = true;
    noteBrowserLetIn(hub.place.dataFolder);
  }

  // One that was given the token by hand counts too.
  app.use((c, next) => {
    if (!isAnyBrowserIn && access.isOwnersBrowser(c)) noteBrowser();
    return next();
  });

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/pair/links",
    summary: "Make a link that lets one browser in",
    security: [{ token: [] }],
    request: { body: json("Optional", linkBody) },
    responses: { 200: json("The link, and its QR code", invitationSchema), ...problems },
  });
  app.post("/api/pair/links", async (c) => {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    const { address = new URL("/", c.req.url) } = check(linkBody, parseJson((await readText(c)).trim() || "{}"), []);
    const [likeliest = address, ...others] = addressesToOffer(address, hub.config.http.host);
    const fragment = `#pair=${codes.issue()}`;
    const invitation: Invitation = {
      link: likeliest.href + fragment,
      other_links: others.map(({ href }) => href + fragment),
      this_machine_only: isOwnMachine(likeliest),
      expires: iso(clock.now() + CODE_LIFETIME_MS),
      qr: await qrRows(likeliest.href + fragment),
    };
    return c.json(invitation);
  });

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/pair",
    summary: "Trade a link's code for a key. It needs no token",
    request: { body: json("The code", codeBody) },
    responses: { 200: json("The code is now spent", pairedSchema), ...problems },
  });
  app.post("/api/pair", async (c) => {
    const refusal = access.pair(c);
    if (refusal) throw refusal;
    const verdict = codes.redeem(check(codeBody, await readJson(c), []).code);
    if (verdict === "too many") throw new Problem(429, "Too many wrong links have been tried. A new one still works.");
    if (verdict === "refused") throw new Problem(403, `That link no longer works. ${SPENT} Get a new one.`);
    noteBrowser();
    log.info("hub", "a browser was let in by a pairing link");
    return c.json({ key: access.browserKey } satisfies Paired);
  });
}

async function qrRows(text: string): Promise<string[]> {
  const { encode } = await import("uqr");
  return encode(text, { border: 4 }).data.map((row) => row.map(Number).join(""));
}
