// HTTPS to a server that is known by its certificate alone, which `fetch` cannot do.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { Agent, type IncomingMessage, request } from "node:http";
import { connect, type TLSSocket } from "node:tls";
import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { Unreachable } from "../../http.ts";

/** The request went out, and no whole answer came in time. */
export class Unanswered extends Unreachable {}

/** One request. With a `body` it is a POST of JSON. */
export interface Call {
  path: string;
  token?: string | undefined;
  body?: object;
  timeoutMs: number;
}

/** A reply. The body is empty if it was too long to be the API's. */
export interface Answer {
  status: number;
  retryAfter: string | undefined;
  body: string;
}

const MOST_BYTES = 1 << 18;

/** Makes requests one at a time, over a connection that is kept open, since a handshake is slow on a gateway. */
export class Connection {
  readonly address: string;
  readonly #agent = new Agent({ keepAlive: true, maxSockets: 1 });
  #socket: TLSSocket | undefined;
  #closed = false;

  /** `trust` gets each new connection's fingerprint. Nothing is sent on it unless that resolves. */
  constructor(
    readonly to: { host: string; port: number },
    readonly host: BaseHost,
    readonly trust: (fingerprint: string) => Promise<void>,
  ) {
    this.address = `${to.host}:${to.port}`;
    this.#agent.createConnection = () => this.#socket!;
  }

  /** Gives the reply whatever its status, or throws a `DeviceError`. */
  async call(call: Call): Promise<Answer> {
    const late = new AbortController();
    const cancel = this.host.clock.after(call.timeoutMs, () => late.abort());
    let sent = false;
    try {
      if (this.#socket?.writable) {
        sent = true;
        // The gateway may have dropped an idle connection. A login is never sent twice.
        const answer = await this.#exchange(call, late.signal).catch((error) => {
          if (late.signal.aborted || call.body) throw error;
        });
        if (answer) return answer;
      }
      sent = false;
      await this.#open(late.signal);
      sent = true;
      return await this.#exchange(call, late.signal);
    } catch (error) {
      this.#drop();
      if (error instanceof DeviceError) throw error;
      const what = late.signal.aborted
        ? `did not answer within ${call.timeoutMs / SECOND} s`
        : `gave no HTTPS reply (${(error as { code?: string }).code ?? "network error"})`;
      throw new (sent && late.signal.aborted ? Unanswered : Unreachable)(
        `${this.address} ${what}. Check that the gateway is on the network, and devices.${this.host.name}.host and port.`,
      );
    } finally {
      cancel();
    }
  }

  /** Ends it for good, even in the middle of a poll. */
  close(): void {
    this.#closed = true;
    this.#drop();
  }

  #drop(): void {
    this.#socket?.destroy();
    this.#agent.destroy();
  }

  async #open(signal: AbortSignal): Promise<void> {
    if (this.#closed) throw new DeviceError("the connection was closed");
    this.#drop();
    // The gateway drops a handshake that names it in any other way.
    const socket = this.#socket = connect({ ...this.to, servername: "powerwall", rejectUnauthorized: false });
    await once(socket.on("error", () => socket.destroy()), "secureConnect", { signal });
    await this.trust(socket.getPeerCertificate().fingerprint256);
  }

  async #exchange({ path, token, body }: Call, signal: AbortSignal): Promise<Answer> {
    const headers = {
      ...token && { authorization: `Bearer ${token}` },
      ...body && { "content-type": "application/json" },
    };
    const { host, port } = this.to;
    const options = { host, port, defaultPort: 443, path, headers, signal, agent: this.#agent };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ ...options, method: body ? "POST" : "GET" }, resolve).on("error", reject)
        .end(body && JSON.stringify(body));
    });
    const answer = { status: response.statusCode!, retryAfter: response.headers["retry-after"], body: "" };
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      if ((size += chunk.length) > MOST_BYTES) return answer;
      chunks.push(chunk);
    }
    return { ...answer, body: Buffer.concat(chunks).toString() };
  }
}
