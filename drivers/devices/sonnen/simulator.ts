import type { IncomingHttpHeaders } from "node:http";
import { type Clock, iso } from "../../../energy/time.ts";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** A sonnenBatterie. */
export class SonnenSimulator extends SimulatedHttp {
  solarW = 0;
  loadW = 0;
  dischargeW = 0;
  /** With one, it serves v2 and refuses v1. Without, it has only v1. */
  token: string | undefined;
  /** Keys that replace those of the status. A fixed `Timestamp` freezes it. */
  overrides: Record<string, unknown> = {};

  private constructor(readonly clock: Clock) {
    super();
  }

  static start(clock: Clock): Promise<SonnenSimulator> {
    return new SonnenSimulator(clock).listen();
  }

  protected reply({ pathname }: URL, _: string, headers: IncomingHttpHeaders): SimulatedReply {
    if (this.token && headers["auth-token"] !== this.token) return { status: 401, body: { error: "Unauthorized" } };
    if (pathname !== (this.token ? "/api/v2/status" : "/api/v1/status")) return { status: 404 };
    const body = {
      Consumption_W: this.loadW,
      GridFeedIn_W: this.solarW + this.dischargeW - this.loadW,
      Pac_total_W: this.dischargeW,
      Production_W: this.solarW,
      RSOC: 54,
      USOC: 50,
      SystemStatus: "OnGrid",
      Timestamp: iso(this.clock.now()).slice(0, 19).replace("T", " "),
      ...this.overrides,
    };
    return { body };
  }
}
