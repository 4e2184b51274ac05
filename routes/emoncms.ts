import type { Context } from "hono";
import type { Device } from "../config/devices.ts";
import { type Frame, nodeName, parseBulk, parsePost, TooLarge } from "../drivers/devices/emoncms/frames.ts";
import { keyWarning } from "../drivers/devices/emoncms/key.ts";
import { BadPost } from "../drivers/driver.ts";
import { quote } from "../energy/text/text.ts";
import type { Hub } from "../hub/hub.ts";
import { type Access, WrongKey } from "./access.ts";
import { type Action, addEmoncmsPaths, type Call, readCall } from "./emoncms_paths.ts";
import { lastInputs } from "./emoncms_resume.ts";
import type { App, Env } from "./env.ts";
import { createRefusals, storePosted } from "./intake.ts";
import type { Problem } from "./problem.ts";

/** The name in the log and the counts for posts that belong to no device. No device can have it. */
export const EMONCMS = "emoncms input";

/** A refusal that is one device's to count. */
class Refused extends Error {
  constructor(readonly device: Device, override readonly cause: unknown) {
    super();
  }
}

/** The emoncms input API. It checks access itself, since that depends on the device, and replies as emoncms does. */
export function addEmoncmsRoutes(app: App, hub: Hub, access: Access): void {
  const { clock, log } = hub.system;
  const refuse = createRefusals(hub);
  const devices = (): Device[] => [...hub.config.devices.values()].filter((it) => it.posted?.emoncms);

  // Such a sender never calls, so there is no later moment to say it.
  for (const { name, posted } of devices()) {
    const warning = keyWarning(name, posted?.key);
    if (warning) log.warn(name, warning);
  }

  /** The first device of a node that the sender may post to. Undefined if the node has none. */
  function deviceOf({ c, apiKey }: Call, node: string): Device | undefined {
    const named = devices().filter((it) => (it.posted!.emoncms!.node ?? it.name).toLowerCase() === node.toLowerCase());
    const allowed = named.find((it) => !access.emoncms(c, it, apiKey));
    if (allowed || !named[0]) return allowed;
    throw new Refused(named[0], access.emoncms(c, named[0], apiKey));
  }

  /** Why a sender that may post to no device is told nothing else. */
  function stranger(c: Context<Env>, apiKey?: string): Problem | undefined {
    return devices().some((it) => !access.emoncms(c, it, apiKey)) ? undefined : access.page(c);
  }

  async function store(device: Device, frames: readonly Frame[]): Promise<void> {
    await storePosted(hub, device, device.posted!.emoncms!.read(frames, clock.now())).catch((error) => {
      throw new Refused(device, error);
    });
  }

  const answers: Record<Action, (call: Call) => Promise<string> | string> = {
    async post(call): Promise<string> {
      const frame = parsePost(call.params, clock.now(), hub.config.timeZone);
      const device = deviceOf(call, frame.node);
      if (!device) throw noDevice([frame.node]);
      await store(device, [frame]);
      return call.params.fulljson === undefined ? "ok" : '{"success": true}';
    },
    async bulk(call): Promise<string> {
      const nodes = [...Map.groupBy(parseBulk(call.params, call.body, clock.now()), (it) => it.node)]
        .map(([node, frames]) => ({ node, frames, device: deviceOf(call, node) }));
      const unknown = nodes.filter((it) => !it.device).map((it) => it.node);
      const refusal = nodes.length === 0 ? stranger(call.c, call.apiKey) : undefined;
      if (refusal) throw refusal;
      if (unknown.length > 0 && unknown.length === nodes.length) throw noDevice(unknown);
      // The sender repeats a post until it hears ok, so what can never be stored must not fail the rest.
      if (unknown.length > 0) refuse(EMONCMS, noDevice(unknown));
      // Asked for together, they share a transaction. So a repeat after a failure adds nothing twice.
      const stored = await Promise.all(
        nodes.map(({ device, frames }) =>
          device && store(device, frames).then(() => true, (error: Refused) => {
            if (!(error.cause instanceof BadPost)) throw error;
            refuse(device.name, error.cause);
          })
        ),
      );
      // Rows from the future are worth sending again: it may be the hub's clock that has yet to be set.
      const early = nodes.some(({ frames }) => frames.some((it) => it.time > clock.now()));
      if (early && !stored.includes(true)) {
        throw new BadPost("The rows are ahead of the hub's clock. Check both clocks.");
      }
      return "ok";
    },
    get(call): string {
      const device = deviceOf(call, nodeName(call.params.node));
      const refusal = !device && stranger(call.c, call.apiKey);
      if (refusal) throw refusal;
      return JSON.stringify((device && lastInputs(hub, device.name, !access.read(call.c))) ?? "Node does not exist");
    },
  };

  async function answer(c: Context<Env>, action: Action): Promise<Response> {
    let call: Call | undefined;
    try {
      return plain(c, await answers[action](call = await readCall(c)));
    } catch (thrown) {
      const [who, error] = thrown instanceof Refused
        ? [thrown.device.name, thrown.cause]
        : [EMONCMS, stranger(c, call?.apiKey) ?? thrown];
      refuse(who, error);
      if (error instanceof WrongKey) return plain(c, "Invalid API key", 401);
      if (!(error instanceof BadPost)) throw error;
      // emoncms gives its refusals with a 200. The limits on size are the hub's own.
      const status = error instanceof TooLarge ? 413 : 200;
      return plain(c, `{"success": false, "message": ${JSON.stringify(error.message)}}`, status);
    }
  }

  addEmoncmsPaths(app, answer);
}

function noDevice(nodes: readonly string[]): BadPost {
  const names = nodes.slice(0, 5).map(quote).join(", ");
  return new BadPost(`No device takes the node ${names}. Add one with "driver: push", and that as its "node".`);
}

/** Small senders read whatever follows the headers, so a reply must not be chunked. */
function plain(c: Context<Env>, text: string, status: 200 | 401 | 413 = 200): Response {
  return c.text(text, status, { "content-length": String(new TextEncoder().encode(text).length) });
}
