import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { type Clock, HOUR, type Instant } from "../../../energy/time.ts";
import { type Listening, serveOnLoopback } from "../../wire/listen.ts";
import { Refusal, SimulatedSystem } from "./simulated_system.ts";

/** One request that reached the simulator. */
export interface Received {
  time: Instant;
  name: string;
  form: Record<string, string>;
  status: number;
  reply: string;
}

const REASONS: Record<number, string> = { 400: "Bad request", 401: "Unauthorized", 403: "Forbidden", 404: "Not Found" };

/** Answers from something between the hub and the service. */
const PROXY_REPLIES = {
  "unavailable": { status: 503, body: "Service Unavailable" },
  "proxy-400": { status: 400, body: "Bad Request" },
  "proxy-401": { status: 401, body: "Login required" },
};

/** PVOutput on a loopback socket, with one system. Change its public properties to set it up or make it misbehave. */
export class PvoutputSimulator extends SimulatedSystem {
  apiKey = "simulated-key";
  readOnlyKey = "read-only-key";
  systemId = 12345;
  /** `down` hangs up, `silent` never answers, `page` is a portal's HTML, and `lost-reply` acts and then hangs up. */
  behaviour: "normal" | "down" | "silent" | "page" | "loading" | "lost-reply" | keyof typeof PROXY_REPLIES = "normal";
  sendsLimitHeaders = true;
  /** The last 5,000 requests that were answered. */
  requests: Received[] = [];
  /** The most requests in any hour of the clock, refused ones included. */
  busiestHour = 0;
  listening!: Listening;
  #hour = { start: 0, used: 0 };
  #lastAt = -Infinity;

  /** Starts a free account with a 4 kW system. `timeZone` is the one set on the web site. */
  static async start(clock: Clock, timeZone: string, port = 0): Promise<PvoutputSimulator> {
    const simulator = new PvoutputSimulator(clock, timeZone);
    simulator.listening = await serveOnLoopback((request, response) => simulator.#serve(request, response), port);
    return simulator;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  /** Counts requests against this hour, as another program with the same key does. */
  use(requests: number): void {
    const start = Math.floor(this.clock.now() / HOUR) * HOUR;
    this.#hour = { start, used: requests + (start === this.#hour.start ? this.#hour.used : 0) };
    this.busiestHour = Math.max(this.busiestHour, this.#hour.used);
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url ?? "", this.url);
    const form = Object.fromEntries([...url.searchParams, ...new URLSearchParams(await text(request))]);
    if (this.behaviour === "silent") return;
    if (this.behaviour === "down") return void response.destroy();
    if (this.behaviour === "page") return void response.end("<!DOCTYPE html><title>Sign in to this network</title>");
    const proxied = Object.entries(PROXY_REPLIES).find(([behaviour]) => behaviour === this.behaviour)?.[1];
    if (proxied) return void response.writeHead(proxied.status).end(proxied.body);

    const name = /^\/service\/r2\/(\w+)\.jsp$/.exec(url.pathname)?.[1] ?? "";
    const limit = this.donor ? 300 : 60;
    const seen = { time: this.clock.now(), name, form, status: 200, reply: "" };
    try {
      this.#admit(request, name, form, limit);
      seen.reply = this.answer(name, form);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      seen.status = error.status;
      seen.reply = `${REASONS[error.status] ?? "Method Not Allowed"} ${error.status}: ${error.message}`;
    }
    if (this.requests.push(seen) > 5000) this.requests.shift();
    if (this.behaviour === "lost-reply") return void response.destroy();
    if (this.sendsLimitHeaders && request.headers["x-rate-limit"] === "1" && seen.status !== 401) {
      response.setHeader("X-Rate-Limit-Limit", limit);
      response.setHeader("X-Rate-Limit-Remaining", Math.max(limit - this.#hour.used, 0));
      response.setHeader("X-Rate-Limit-Reset", (this.#hour.start + HOUR) / 1000);
    }
    response.writeHead(seen.status, { "content-type": "text/plain" }).end(seen.reply);
  }

  #admit({ method, headers }: IncomingMessage, name: string, form: Record<string, string>, limit: number): void {
    const key = headers["x-pvoutput-apikey"] ?? form.key;
    if (method !== "GET" && method !== "POST") throw new Refusal("POST or GET only", 405);
    if (!key) throw new Refusal("Missing, invalid or inactive api key information (X-Pvoutput-Apikey)", 401);
    if (Number(headers["x-pvoutput-systemid"] ?? form.sid) !== this.systemId) {
      throw new Refusal("Invalid System ID", 401);
    }
    if (key !== this.apiKey && key !== this.readOnlyKey) throw new Refusal("Invalid API Key", 401);
    this.use(1);
    const sinceMs = Math.abs(this.clock.now() - this.#lastAt);
    this.#lastAt = this.clock.now();
    if (this.#hour.used > limit) throw new Refusal(`Exceeded ${limit} requests per hour`, 403);
    if (sinceMs < 1000) throw new Refusal("Exceeded 1 request per second", 403);
    if (key === this.readOnlyKey && name.startsWith("add")) throw new Refusal("Read only key", 403);
    if (this.behaviour === "loading" && name.startsWith("add")) throw new Refusal("Load in progress");
  }
}
