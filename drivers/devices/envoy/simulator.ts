import { Buffer } from "node:buffer";
import type { IncomingHttpHeaders } from "node:http";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** One clamp. `type` is the maker's `measurementType`. */
export interface SimulatedClamp {
  eid: number;
  type: string;
  watts: number;
  state?: string;
  status?: string;
}

/** An Envoy. It begins with firmware 5, which asks for no login. */
export class EnvoySimulator extends SimulatedHttp {
  firmware = "D5.0.62";
  /** The one token that it takes, from firmware 7. */
  token = "";
  /** The cookie that it takes. A restart changes it. */
  sessionId = "first";
  clamps: SimulatedClamp[] = [
    { eid: 704643328, type: "production", watts: 3000 },
    { eid: 704643584, type: "net-consumption", watts: -2500 },
  ];
  /** Whether the readings keep their last time. */
  isFrozen = false;
  /** Further pages, and replies in place of its own, by path. */
  readonly pages: Record<string, SimulatedReply> = {
    "/production.json": { body: { production: [{ type: "inverters", activeCount: 9, wNow: 2900, whLifetime: 1e6 }] } },
  };
  /** Whether a token has ever reached it. */
  sawToken = false;
  #timestamp = 1.7e9;

  static start(): Promise<EnvoySimulator> {
    return new EnvoySimulator().listen();
  }

  protected reply({ pathname }: URL, authorization: string, { cookie }: IncomingHttpHeaders): SimulatedReply {
    this.sawToken ||= authorization !== "";
    if (pathname === "/info") {
      return { body: Buffer.from(`<envoy_info><device><software>${this.firmware}</software></device></envoy_info>`) };
    }
    if (/^D[78]/.test(this.firmware)) {
      const session = `sessionId=${this.sessionId}`;
      if (authorization !== `Bearer ${this.token}`) return { status: 401 };
      if (pathname === "/auth/check_jwt") return { headers: { "set-cookie": `${session}; Secure; HttpOnly; path=/` } };
      if (cookie !== session) return { status: 401 };
    }
    return this.pages[pathname] ?? this.#clampPage(pathname);
  }

  #clampPage(path: string): SimulatedReply {
    if (path === "/ivp/meters") {
      const body = this.clamps.map(({ eid, type, state = "enabled", status = "normal" }) => (
        { eid, state, measurementType: type, meteringStatus: status }
      ));
      return { body };
    }
    if (path !== "/ivp/meters/readings") return { status: 404 };
    if (!this.isFrozen) this.#timestamp += 1;
    const body = this.clamps.toReversed().map(({ eid, watts }) => (
      { eid, timestamp: this.#timestamp, activePower: watts, actEnergyDlvd: 2e6, actEnergyRcvd: 1e6 }
    ));
    return { body };
  }
}
