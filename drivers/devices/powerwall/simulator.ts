import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import { iso } from "../../../energy/time.ts";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";
import { selfSigned } from "../../wire/tls/certificate.ts";
import { parseBody } from "./replies.ts";

type Reply = { status: number; body: string | object; headers?: Record<string, string> };

const refusal = (code: number, error: string): Reply => ({ status: code, body: { code, error, message: error } });
const meter = () => ({ instant_power: 0, energy_imported: 0, energy_exported: 0 });

/** A Powerwall gateway on a loopback socket, with a new certificate. Change its public properties to make it misbehave. */
export class PowerwallSimulator {
  password = "ABCDE";
  readonly meters = { site: meter(), battery: meter(), solar: meter(), load: meter() };
  /** On the gateway's scale, not the app's. */
  rawPercent = 100;
  gridStatus = "SystemGridConnected";
  /** `frozen` repeats its meters' time, `stopped` answers 502, `limited` 429, and `silent` never. */
  behaviour: "normal" | "frozen" | "stopped" | "limited" | "silent" = "normal";
  /** What a path answers in place of its own reply. Only a login needs no token. */
  readonly replies = new Map<string, Reply | "silent">();
  /** The last requests, such as `GET /api/system_status/soe`. */
  requests: string[] = [];
  logins = 0;
  connections = 0;
  fingerprint!: string;
  listening!: Listening;
  readonly #tokens = new Set<string>();
  #meterTime = Date.parse("2026-01-01T00:00:00Z");

  /** To stand for a gateway whose certificate has changed, close one and start another on its port. */
  static async start(port = 0): Promise<PowerwallSimulator> {
    const simulator = new PowerwallSimulator();
    const { fingerprint, ...identity } = selfSigned("powerwall");
    const server = createServer(
      identity,
      (request, response) => simulator.#serve(request, response).catch(() => response.destroy()),
    );
    server.on("connection", () => simulator.connections++);
    return Object.assign(simulator, { fingerprint, listening: await listenOnLoopback(server, port) });
  }

  /** Takes watts signed as the hub signs them, and the charge as the app shows it. The load follows. */
  setPower(now: { solarW: number; gridW: number; batteryW?: number; batteryPct?: number }): void {
    const { solarW, gridW, batteryW = 0, batteryPct = 100 } = now;
    const { site, battery, solar, load } = this.meters;
    [site.instant_power, battery.instant_power, solar.instant_power] = [gridW, batteryW, solarW];
    load.instant_power = gridW + batteryW + solarW;
    this.rawPercent = 5 + 0.95 * batteryPct;
  }

  /** Sets the lifetime counters. The load's follows. */
  setTotals(wh: { solar: number; imported: number; exported: number; charged?: number; discharged?: number }): void {
    const { imported, exported, charged = 0, discharged = 0 } = wh;
    const { site, battery, solar, load } = this.meters;
    [site.energy_imported, site.energy_exported] = [imported, exported];
    [battery.energy_imported, battery.energy_exported] = [charged, discharged];
    solar.energy_exported = wh.solar;
    load.energy_imported = wh.solar + imported - exported + discharged - charged;
  }

  expireTokens(): void {
    this.#tokens.clear();
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { servername } = request.socket as { servername?: string };
    if (servername && !["teg", "powerwall", "powerpack"].includes(servername)) return void response.destroy();
    const sent = await text(request);
    this.requests = [...this.requests.slice(-99), `${request.method} ${request.url}`];
    const reply = this.behaviour === "silent" ? "silent" : this.#answer(request, sent);
    if (reply === "silent") return;
    const { status, headers, body } = reply;
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  }

  #answer({ method, url = "", headers }: IncomingMessage, sent: string): Reply | "silent" {
    if (this.behaviour === "limited") return refusal(429, "Api Limit reached for this endpoint");
    if (method === "POST" && url === "/api/login/Basic") {
      this.logins++;
      return this.replies.get(url) ?? this.#logIn(parseBody(sent));
    }
    const token = /^Bearer (.+)/.exec(headers.authorization ?? "")?.[1] ?? "";
    if (!this.#tokens.has(token)) return refusal(403, "Unable to GET to resource");
    if (this.behaviour === "stopped") return { status: 502, body: "" };
    if (this.behaviour !== "frozen") this.#meterTime++;
    const stamp = { last_communication_time: iso(this.#meterTime) };
    const body = {
      "/api/meters/aggregates": Object.fromEntries(
        Object.entries(this.meters).map(([name, it]) => [name, { ...stamp, ...it }]),
      ),
      "/api/system_status/soe": { percentage: this.rawPercent },
      "/api/system_status/grid_status": { grid_status: this.gridStatus, grid_services_active: false },
    }[url];
    return this.replies.get(url) ?? (body ? { status: 200, body } : { status: 404, body: "404 page not found" });
  }

  #logIn({ username, password }: Record<string, unknown>): Reply {
    if (username !== "customer" || password !== this.password) return refusal(401, "bad credentials");
    const token = crypto.randomUUID();
    this.#tokens.add(token);
    return { status: 200, body: { roles: ["Home_Owner"], token, provider: "Basic" } };
  }
}
