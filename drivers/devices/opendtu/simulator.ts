import { isBasic, SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** An inverter as OpenDTU last heard it. One that it has not `heard` since a restart counts as 0. */
export interface SimulatedInverter {
  watts: number;
  yieldKwh: number;
  ageS: number;
  reachable: boolean;
  heard: boolean;
}

/** An OpenDTU from 2024 or later, whose totals keep what an unreachable inverter last said. */
export class OpenDtuSimulator extends SimulatedHttp {
  inverters: SimulatedInverter[] = [];
  /** Set when read-only access is off. */
  password: string | undefined;
  hasRadioProblem = false;
  /** Both totals read 0, as they can for one reply. */
  hasFalseZero = false;

  static start(inverters: Partial<SimulatedInverter>[]): Promise<OpenDtuSimulator> {
    const it = new OpenDtuSimulator();
    const usual = { watts: 0, yieldKwh: 100, ageS: 1, reachable: true, heard: true };
    it.inverters = inverters.map((given) => ({ ...usual, ...given }));
    return it.listen();
  }

  protected reply(url: URL, authorization: string): SimulatedReply {
    if (url.pathname !== "/api/livedata/status") return { status: 404 };
    if (this.password && !isBasic(authorization, `admin:${this.password}`)) {
      return { status: 401, headers: { "www-authenticate": 'Basic realm="Login Required"' } };
    }
    const asked = url.searchParams.get("inv");
    const inverters = this.inverters.map(({ watts, ageS, reachable, heard }, index) => ({
      serial: `11610000000${index}`,
      data_age: ageS,
      poll_enabled: true,
      reachable,
      producing: heard && watts > 0,
      limit_absolute: heard ? 1500 : -1,
      ...asked && { AC: { 0: { Power: { v: heard ? watts : 0, u: "W", d: 1 } } } },
    })).filter(({ serial }) => !asked || serial === asked);
    const total = { Power: { v: this.#total("watts"), u: "W" }, YieldTotal: { v: this.#total("yieldKwh"), u: "kWh" } };
    return { body: { inverters, total, hints: { radio_problem: this.hasRadioProblem } } };
  }

  #total(figure: "watts" | "yieldKwh"): number {
    if (this.hasFalseZero) return 0;
    return this.inverters.filter((it) => it.heard).reduce((sum, it) => sum + it[figure], 0);
  }
}
