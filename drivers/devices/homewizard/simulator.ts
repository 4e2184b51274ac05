import type { IncomingHttpHeaders } from "node:http";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** A HomeWizard device. For v2, call `listenSecurely` and give it a `token`. */
export class HomeWizardSimulator extends SimulatedHttp {
  /** Undefined leaves it with no `/api`, as an emulator may be. */
  productType: string | undefined = "HWE-P1";
  isLocalApiOn = true;
  /** With one, it serves v2 in place of v1. */
  token: string | undefined;
  /** Its measurement, in the keys of the version that it serves. */
  measurement: Record<string, unknown> = {};

  static start(): Promise<HomeWizardSimulator> {
    return new HomeWizardSimulator().listen();
  }

  protected reply({ pathname }: URL, authorization: string, headers: IncomingHttpHeaders): SimulatedReply {
    if (this.token) {
      if (authorization !== `Bearer ${this.token}`) return { status: 401, body: { error: "user:unauthorized" } };
      if (headers["x-api-version"] !== "2") return { status: 400 };
    } else if (!this.isLocalApiOn) {
      return { status: 403, body: { error: { id: 202, description: "API not enabled" } } };
    }
    if (pathname === "/api" && this.productType) return { body: { product_type: this.productType } };
    return pathname === (this.token ? "/api/measurement" : "/api/v1/data")
      ? { body: this.measurement }
      : { status: 404 };
  }
}
