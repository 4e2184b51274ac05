import { Buffer } from "node:buffer";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** A Fronius with a Smart Meter at the grid connection. Its properties hold the maker's own keys and signs. */
export class FroniusSimulator extends SimulatedHttp {
  site: Record<string, unknown> = {
    Mode: "meter",
    P_PV: 3000,
    P_Grid: -2500,
    P_Load: -500,
    P_Akku: null,
    E_Total: 9e6,
  };
  /** The rest of the power flow. */
  devices: Record<string, object> = { Inverters: { 1: { DT: 123, P: 3000 } } };
  meters: Record<string, object> = {
    0: { Meter_Location_Current: 0, EnergyReal_WAC_Sum_Consumed: 4e6, EnergyReal_WAC_Sum_Produced: 5e6 },
  };
  status = { Code: 0, Reason: "" };
  isApiOn = true;
  /** An HTTP status that the meters' page fails with. */
  metersFailWith: number | undefined;

  static start(): Promise<FroniusSimulator> {
    return new FroniusSimulator().listen();
  }

  protected reply({ pathname }: URL): SimulatedReply {
    if (!this.isApiOn) return { status: 404, body: Buffer.from("SolarAPI disabled by customer config") };
    switch (pathname) {
      case "/solar_api/v1/GetPowerFlowRealtimeData.fcgi":
        return this.#wrapped({ Site: this.site, ...this.devices });
      case "/solar_api/v1/GetMeterRealtimeData.cgi":
        return this.metersFailWith ? { status: this.metersFailWith } : this.#wrapped(this.meters);
      default:
        return { status: 404 };
    }
  }

  #wrapped(data: object): SimulatedReply {
    return { body: { Body: { Data: data }, Head: { Status: this.status } } };
  }
}
