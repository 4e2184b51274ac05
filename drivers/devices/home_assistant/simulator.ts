import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { type Clock, type Instant, iso } from "../../../energy/time.ts";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";

interface Entity {
  state: string;
  attributes: Record<string, unknown>;
  changedAt: Instant;
  reportedAt: Instant;
}

/** Home Assistant's REST API. As in the real one, a state's `last_reported` moves only when the state changes. */
export class HomeAssistantSimulator {
  token = "a-long-lived-token";
  /** `refused` is for a token that is not an administrator's, and `absent` for a proxy that passes only states. */
  templates: "served" | "refused" | "absent" = "served";
  /** Entities whose requests are never answered. */
  hung = new Set<string>();
  /** The requests that it would log as failed logins. */
  failedLogins = 0;
  entities = new Map<string, Entity>();
  /** What the integration behind each switch does with an order. */
  switches = new Map<string, (on: boolean) => void>();
  listening!: Listening;

  private constructor(readonly clock: Clock) {}

  static async start(clock: Clock): Promise<HomeAssistantSimulator> {
    const it = new HomeAssistantSimulator(clock);
    const server = createServer(async (request, response) => {
      const reply = it.#reply(request, await text(request).catch(() => ""));
      if (!reply) return;
      if (reply.status === 401) it.failedLogins += 1;
      response.writeHead(reply.status, { date: new Date(clock.now()).toUTCString() }).end(reply.body);
    });
    it.listening = await listenOnLoopback(server, 0);
    return it;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  /** An integration reports an entity's value, changed or not. */
  report(id: string, state: string, unit?: string, name?: string): void {
    const now = this.clock.now();
    const before = this.entities.get(id);
    const changedAt = before?.state === state ? before.changedAt : now;
    const attributes = { unit_of_measurement: unit, friendly_name: name };
    this.entities.set(id, { state, attributes, changedAt, reportedAt: now });
  }

  #reply({ url = "", headers }: IncomingMessage, body: string): { status: number; body?: string } | undefined {
    if (url === "/manifest.json") return { status: 200, body: '{"name":"Home Assistant"}' };
    if (!url.startsWith("/api/")) return { status: 404 };
    if (headers.authorization !== `Bearer ${this.token}`) return { status: 401 };
    if (url === "/api/template") return this.#render(body);
    if (url.startsWith("/api/services/switch/turn_")) return this.#turn(url.endsWith("_on"), body);
    const id = url.replace("/api/states/", "");
    if (this.hung.has(id)) return undefined;
    const entity = this.entities.get(id);
    if (!entity) return { status: 404, body: '{"message":"Entity not found."}' };
    const { state, attributes, changedAt } = entity;
    const times = { last_changed: iso(changedAt), last_updated: iso(changedAt), last_reported: iso(changedAt) };
    return { status: 200, body: JSON.stringify({ entity_id: id, state, attributes, ...times }) };
  }

  /** As in the real one, an order for an entity that is not there is answered like any other. */
  #turn(on: boolean, body: string): { status: number; body?: string } {
    this.switches.get(JSON.parse(body).entity_id)?.(on);
    return { status: 200, body: "[]" };
  }

  #render(body: string): { status: number; body?: string } {
    if (this.templates !== "served") return { status: this.templates === "refused" ? 401 : 404 };
    const [, dotted, quoted] = /states(?:\.(\w+\.[a-z_]\w*)|\['([\w.]+)'\])\.last_reported/.exec(body) ?? [];
    const entity = this.entities.get(dotted ?? quoted ?? "");
    if (!entity) return { status: 400 };
    return { status: 200, body: iso(entity.reportedAt).replace("T", " ").replace("Z", "+00:00") };
  }
}
