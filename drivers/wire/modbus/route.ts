import type { SerialPort } from "../serial.ts";
import type { Framing } from "./framings/framing.ts";
import { givEnergyFraming } from "./framings/givenergy.ts";
import { goodweTcpFraming, goodweUdpFraming } from "./framings/goodwe.ts";
import { rtuFraming, tcpFraming } from "./framings/plain.ts";
import { SolarmanFraming } from "./framings/solarman.ts";

const FRAMINGS = {
  "tcp": () => tcpFraming(),
  "rtu": rtuFraming,
  "solarman-v5": (loggerSerial) => new SolarmanFraming(loggerSerial),
  "goodwe-udp": goodweUdpFraming,
  "goodwe-tcp": goodweTcpFraming,
  "givenergy": givEnergyFraming,
} satisfies Record<string, (loggerSerial: number | undefined) => Framing>;

/** A way to wrap requests. */
export type FramingName = keyof typeof FRAMINGS;

/** The way to a bus. */
export type Route =
  | { framing: FramingName; host: string; port: number; loggerSerial?: number }
  | { framing: "rtu" } & SerialPort;

/** A route's host and port, or its path. */
export function placeOf(route: Route): string {
  return "path" in route ? route.path : `${route.host}:${route.port}`;
}

/** A new framing for a route. */
export function framingFor(route: Route): Framing {
  return FRAMINGS[route.framing]("path" in route ? undefined : route.loggerSerial);
}
