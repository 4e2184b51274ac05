// The parts that the simulators of small HTTP devices share.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { type Listening, listenOnLoopback } from "../listen.ts";

/** A body that is not bytes is sent as JSON. */
export interface SimulatedReply {
  status?: number;
  headers?: Record<string, string>;
  body?: object;
}

/** A device on a loopback socket. Change its public properties to make it misbehave. */
export abstract class SimulatedHttp {
  /** `silent` never answers, `gone` drops the connection, `html` sends a web page, and `cut` half of each reply. */
  behaviour: "normal" | "silent" | "gone" | "html" | "cut" = "normal";
  /** The last paths asked for, with their queries. */
  requests: string[] = [];
  /** Plain HTTP is answered with a redirect to this origin. */
  redirectsTo: string | undefined;
  listening!: Listening;

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  /** `posted` is the body of a POST. Undefined drops the connection. */
  protected abstract reply(
    url: URL,
    authorization: string,
    headers: IncomingHttpHeaders,
    posted?: string,
  ): SimulatedReply | undefined;

  protected async listen(port = 0): Promise<this> {
    const server = createServer((request, response) => {
      if (this.redirectsTo) response.writeHead(307, { location: this.redirectsTo + request.url }).end();
      else this.#serve(request, response);
    });
    this.listening = await listenOnLoopback(server, port);
    return this;
  }

  /** Serves HTTPS too, on a socket that the caller closes. Like a Shelly, it goes no higher than TLS 1.2. */
  listenSecurely({ key, cert }: { key: string; cert: string }, port = 0): Promise<Listening> {
    const server = createSecureServer({ key, cert, maxVersion: "TLSv1.2" });
    return listenOnLoopback(server.on("request", (request, response) => this.#serve(request, response)), port);
  }

  #serve(request: IncomingMessage, response: ServerResponse): void {
    if (request.method !== "POST") return this.#answer(request, response);
    text(request).then((posted) => this.#answer(request, response, posted), () => response.destroy());
  }

  #answer({ url = "", headers, socket }: IncomingMessage, response: ServerResponse, posted?: string): void {
    this.requests = [...this.requests.slice(-99), url];
    if (this.behaviour === "silent") return;
    if (this.behaviour === "html") return void response.end("<html><title>Router</title></html>");
    const target = this.behaviour === "gone" ? null : URL.parse(url, this.url);
    const reply = target && this.reply(target, headers.authorization ?? "", headers, posted);
    if (!reply) return void socket.destroy();
    const bytes = reply.body instanceof Uint8Array ? reply.body : Buffer.from(JSON.stringify(reply.body) ?? "");
    response.writeHead(reply.status ?? 200, { "content-type": "application/json; charset=utf-8", ...reply.headers });
    response.end(this.behaviour === "cut" ? bytes.subarray(0, bytes.length >> 1) : bytes);
  }
}

/** Whether a header is the Basic login of `user:password`. */
export function isBasic(authorization: string, login: string): boolean {
  return authorization.startsWith("Basic ") && Buffer.from(authorization.slice(6), "base64").toString() === login;
}

/** The nonce and count of a digest header that is right for `user:realm:password`. It shares no code with the client. */
export function digestUse(
  authorization: string,
  { algorithm, login, url }: { algorithm: string; login: string; url: URL },
): { nonce: string; count: number } | undefined {
  const part = (name: string): string => new RegExp(`[ ,]${name}="?([^",]*)`).exec(authorization)?.[1] ?? "";
  const hash = (text: string): string => createHash(algorithm).update(text).digest("hex");
  const asked = hash(`GET:${url.pathname}${url.search}`);
  const right = hash(`${hash(login)}:${part("nonce")}:${part("nc")}:${part("cnonce")}:auth:${asked}`);
  return part("response") === right ? { nonce: part("nonce"), count: parseInt(part("nc"), 16) } : undefined;
}
