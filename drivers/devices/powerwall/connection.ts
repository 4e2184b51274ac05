import type { BaseHost } from "../../driver.ts";
import { type Caller, TlsConnection } from "../../wire/tls/connection.ts";
import { checkPin } from "../../wire/tls/pin.ts";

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

/** The requests to a gateway, which is known by its pinned certificate. */
export class Connection {
  readonly #tls: TlsConnection;
  readonly #caller: Caller;

  constructor(gateway: { host: string; port: number; fingerprint?: string | undefined }, host: BaseHost) {
    // The gateway drops a handshake that names it in any other way.
    this.#tls = new TlsConnection({ host: gateway.host, port: gateway.port, servername: "powerwall" }, host.clock);
    const expected = { kind: "gateway", address: this.#tls.address, chosen: gateway.fingerprint };
    this.#caller = {
      advice: `Check that the gateway is on the network, and devices.${host.name}.host and port.`,
      trust({ fingerprint }): Promise<void> {
        // A pin that never led to a login may be from a mistyped address. It binds that address only.
        const followsDevice = Boolean(host.recall("token"));
        return checkPin(host, fingerprint, { ...expected, followsDevice });
      },
    };
  }

  /** Its `host:port`. */
  get address(): string {
    return this.#tls.address;
  }

  /** Gives the reply whatever its status, or throws a `DeviceError`. */
  async call({ token, ...call }: Call): Promise<Answer> {
    const login: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
    const { status, headers, body } = await this.#tls.call({ ...call, headers: login }, this.#caller);
    return { status, retryAfter: headers.get("retry-after") ?? undefined, body };
  }

  /** Ends it for good, even in the middle of a poll. */
  close(): void {
    this.#tls.close();
  }
}
