import { Buffer } from "node:buffer";
import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { type Listening, listenOnLoopback } from "../../wire/listen.ts";
import type { Notice } from "./topic.ts";

type Reply = [status: number, body: object];

const MOST_MESSAGE_BYTES = 4096;

/** An ntfy server on a loopback socket. */
export class NtfySimulator {
  readonly published: (Notice & { topic: string })[] = [];
  /** The `Authorization` of its one user. Without one, it is open to all. */
  login: string | undefined;
  /** What that user may do. */
  access: "read-write" | "read-only" | "write-only" = "read-write";
  /** An answer to every request, as from a rate limit or from something that is not ntfy. */
  instead: Reply | undefined;
  listening!: Listening;

  static async start(): Promise<NtfySimulator> {
    const simulator = new NtfySimulator();
    const server = createServer(async (request, response) => {
      const sent = await text(request);
      const [status, body] = simulator.instead ?? simulator.#reply(request, sent);
      response.writeHead(status).end(JSON.stringify(body));
    });
    simulator.listening = await listenOnLoopback(server, 0);
    return simulator;
  }

  get url(): string {
    return `http://127.0.0.1:${this.listening.port}`;
  }

  #reply({ method, url = "", headers: { authorization } }: IncomingMessage, sent: string): Reply {
    if (this.login && authorization !== this.login) return refusal(authorization ? 40101 : 40301);
    if (method === "GET" && /^\/[\w-]+\/auth$/.test(url)) {
      return this.access === "write-only" ? refusal(40301) : [200, { success: true }];
    }
    if (method !== "POST" || url !== "/") return refusal(40401);
    if (this.access === "read-only") return refusal(40301);
    const message = JSON.parse(sent);
    if (Buffer.byteLength(message.message) > MOST_MESSAGE_BYTES) return refusal(40014);
    this.published.push(message);
    return [200, { event: "message", ...message }];
  }
}

/** ntfy's own codes begin with the HTTP status. */
function refusal(code: number): Reply {
  const http = Math.floor(code / 100);
  return [http, { code, http }];
}
