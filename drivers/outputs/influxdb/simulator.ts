import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { type Listening, serveOnLoopback } from "../../wire/listen.ts";

type Reply = [status: number, body?: string];

/** The write paths of InfluxDB 1, 2 and 3 on a loopback socket. Change its public properties to make it misbehave. */
export class InfluxSimulator {
  /** Each point's fields, by its series as it was written and its time: `wattshed,device=house 1782043200`. */
  readonly points: Map<string, Record<string, number>> = new Map();
  /** The one database or bucket that exists. */
  database = "wattshed";
  /** If set, the `Authorization` that a write needs. */
  authorization: string | undefined;
  /** The lines that it will not take. Version 1 keeps the rest of such a write, and version 2 none of it. */
  refuses: (line: string) => boolean = () => false;
  /** If set, its answer to a write with such a line, of which it then stores nothing, as version 3 does. */
  refusal: Reply | undefined;
  mostLines = Infinity;
  /** Runs before each write. A reply that it gives is sent in place of storing anything. */
  before: () => Promise<Reply | void> | Reply | void = () => {};
  writes = 0;
  listening!: Listening;

  static async start(port = 0): Promise<InfluxSimulator> {
    const simulator = new InfluxSimulator();
    simulator.listening = await serveOnLoopback(
      (request, response) => simulator.#serve(request).then(([status, body]) => response.writeHead(status).end(body)),
      port,
    );
    return simulator;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  async #serve(request: IncomingMessage): Promise<Reply> {
    const lines = (await text(request)).split("\n").filter((line) => line !== "");
    const { pathname, searchParams } = new URL(request.url!, this.url);
    const v2 = pathname === "/api/v2/write";
    const error = (status: number, why: string): Reply => [status, JSON.stringify({ [v2 ? "message" : "error"]: why })];
    this.writes++;
    const instead = await this.before();
    if (instead) return instead;
    if (!v2 && pathname !== "/write") return [404, "404 page not found"];
    if (this.authorization && request.headers.authorization !== this.authorization) return error(401, "unauthorized");
    if (v2 && !searchParams.has("org")) return error(400, "Please provide either orgID or org");
    if (searchParams.get(v2 ? "bucket" : "db") !== this.database) return error(404, "database not found");
    if (lines.length > this.mostLines) return error(413, "request too large");
    const good = lines.filter((line) => !this.refuses(line));
    if (this.refusal && good.length < lines.length) return this.refusal;
    if (v2 && lines.length === 0) return [400, "incoming write was empty"];
    if (v2 && good.length < lines.length) return error(400, "unable to parse a line");
    for (const line of good) {
      const [series, fields = "", time] = line.split(/(?<!\\) /);
      const values = fields.split(",").map((it) => it.split("=")).map(([name, value]) => [name, Number(value)]);
      this.points.set(`${series} ${time}`, { ...this.points.get(`${series} ${time}`), ...Object.fromEntries(values) });
    }
    const dropped = lines.length - good.length;
    return dropped > 0 ? error(400, `partial write: field type conflict dropped=${dropped}`) : [204];
  }
}
