// HTTPS to a server that is known by its certificate alone, which `fetch` cannot do.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { Agent, type IncomingMessage, request } from "node:http";
import { connect, type TLSSocket } from "node:tls";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { type HttpReply, Unreachable } from "../../http.ts";

/** The request went out, and no whole answer came in time. */
export class Unanswered extends Unreachable {}

/** One request. With a `body` it is a POST of JSON. */
export interface Call {
  path: string;
  headers: Record<string, string>;
  body?: object;
  timeoutMs: number;
}

/** What a server showed in its handshake. */
export interface Certificate {
  fingerprint: string;
  /** An authority that the system trusts vouches for it, under the server's name. */
  isVouchedFor: boolean;
}

/** One user of a connection. */
export interface Caller {
  /** Gets each new connection's certificate. Nothing of this caller's is sent on it unless that resolves. */
  trust(certificate: Certificate): Promise<void>;
  /** What to check if the server cannot be reached. */
  advice: string;
}

const MOST_BYTES = 1 << 18;

/** Makes requests one at a time, over a connection that is kept open, since a handshake is slow on a small device. */
export class TlsConnection {
  readonly address: string;
  readonly #agent = new Agent({ keepAlive: true, maxSockets: 1 });
  /** Those who have accepted the present socket's certificate. */
  #trustedBy = new WeakSet<Caller>();
  #socket: TLSSocket | undefined;
  #closed = false;

  constructor(readonly to: { host: string; port: number; servername?: string | undefined }, readonly clock: Clock) {
    this.address = `${to.host}:${to.port}`;
    this.#agent.createConnection = () => this.#socket;
  }

  /** Gives the reply whatever its status, or throws a `DeviceError`. A body that is too long comes back empty. */
  async call(call: Call, caller: Caller): Promise<HttpReply> {
    const late = new AbortController();
    const cancel = this.clock.after(call.timeoutMs, () => late.abort());
    let sent = false;
    try {
      if (this.#socket?.writable) {
        await this.#check(this.#socket, caller);
        sent = true;
        // The server may have dropped an idle connection. A login is never sent twice.
        const answer = await this.#exchange(call, late.signal).catch((error) => {
          if (late.signal.aborted || call.body) throw error;
        });
        if (answer) return answer;
      }
      sent = false;
      await this.#check(await this.#open(late.signal), caller);
      sent = true;
      return await this.#exchange(call, late.signal);
    } catch (error) {
      this.#drop();
      if (error instanceof DeviceError) throw error;
      const what = late.signal.aborted
        ? `did not answer within ${call.timeoutMs / SECOND} s`
        : `gave no HTTPS reply (${(error as { code?: string }).code ?? "network error"})`;
      throw new (sent && late.signal.aborted ? Unanswered : Unreachable)(
        `${this.address} ${what}. ${caller.advice}`,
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

  async #open(signal: AbortSignal): Promise<TLSSocket> {
    if (this.#closed) throw new DeviceError("the connection was closed");
    this.#drop();
    this.#trustedBy = new WeakSet();
    const socket = connect({ ...this.to, rejectUnauthorized: false });
    this.#socket = socket;
    await once(socket.on("error", () => socket.destroy()), "secureConnect", { signal });
    return socket;
  }

  async #check(socket: TLSSocket, caller: Caller): Promise<void> {
    if (this.#trustedBy.has(caller)) return;
    await caller.trust({ fingerprint: socket.getPeerCertificate().fingerprint256, isVouchedFor: socket.authorized });
    this.#trustedBy.add(caller);
  }

  async #exchange({ path, headers: given, body }: Call, signal: AbortSignal): Promise<HttpReply> {
    const headers = { ...given, ...body && { "content-type": "application/json" } };
    const { host, port } = this.to;
    const options = { host, port, defaultPort: 443, path, headers, signal, agent: this.#agent };
    const { promise, resolve, reject } = Promise.withResolvers<IncomingMessage>();
    const socket = this.#socket;
    // A request gets no error of its own if the server closes the socket just as it is being sent.
    const closed = (): void => reject(new Error("closed"));
    socket?.once("close", closed);
    request({ ...options, method: body ? "POST" : "GET" }, resolve).on("error", reject)
      .end(body && JSON.stringify(body));
    const response = await promise.finally(() => socket?.off("close", closed));
    const answer = { status: response.statusCode ?? 0, headers: headersOf(response), body: "" };
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      if ((size += chunk.length) > MOST_BYTES) return answer;
      chunks.push(chunk);
    }
    return { ...answer, body: Buffer.concat(chunks).toString() };
  }
}

function headersOf({ headers }: IncomingMessage): Headers {
  return new Headers(Object.entries(headers).map(([name, value]): [string, string] => [name, String(value)]));
}
