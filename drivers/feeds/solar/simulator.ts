import { type Clock, DAY, HOUR, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** The light on a roof at an instant, in W/m². Undefined is sent as null. */
export type Light = (time: Instant) => number | undefined;

/** Open-Meteo on a loopback socket. Every roof gets the same light. */
export class OpenMeteoSimulator extends SimulatedHttp {
  /** With 429 or 503, it sends no forecast. */
  status = 200;
  airC = 15;

  constructor(readonly clock: Clock, public light: Light) {
    super();
  }

  /** Starts one whose days begin with today on `clock`. */
  static start(clock: Clock, light: Light, port = 0): Promise<OpenMeteoSimulator> {
    return new OpenMeteoSimulator(clock, light).listen(port);
  }

  protected reply({ pathname, searchParams: query }: URL): SimulatedReply {
    if (pathname !== "/v1/forecast") return refusal(404, "Not Found");
    if (this.status !== 200) return refusal(this.status, "Please try again later");
    if (Math.abs(Number(query.get("azimuth"))) > 180) return refusal(400, "Azimuth must be from -180 to 180");

    const midnight = Math.floor(this.clock.now() / DAY) * DAY;
    const length = 24 * Number(query.get("forecast_days") ?? 7);
    const stamps = Array.from({ length }, (_, hour) => midnight + hour * HOUR);
    const hourly = {
      time: stamps.map((stamp) => stamp / SECOND),
      global_tilted_irradiance: stamps.map((stamp) => this.#meanOfHourBefore(stamp)),
      temperature_2m: stamps.map(() => this.airC),
    };
    return { body: { utc_offset_seconds: 0, hourly } };
  }

  #meanOfHourBefore(stamp: Instant): number | null {
    const samples = [5, 15, 25, 35, 45, 55].map((minutes) => this.light(stamp - minutes * MINUTE) ?? NaN);
    const mean = samples.reduce((sum, it) => sum + it) / samples.length;
    return Number.isNaN(mean) ? null : Math.round(mean * 10) / 10;
  }
}

function refusal(status: number, reason: string): SimulatedReply {
  return { status, body: { error: true, reason } };
}
