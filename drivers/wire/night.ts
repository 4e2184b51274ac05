import { HOUR } from "../../energy/time.ts";
import { Asleep } from "../driver.ts";
import { Silence } from "./silence.ts";

/** An inverter fades out at dusk. One that vanishes while it makes more than this has a fault. */
const DUSK_W = 200;
const LONGEST_NIGHT_MS = 24 * HOUR;

/** The silence of an inverter that is powered by its panels. */
export interface Darkness {
  lastSolarW: number;
  lastedMs: number;
  /** The fault that it would be by day. */
  problem: string;
  /** How it looks, such as `it is silent`. */
  sign: string;
}

/** Tells night from a fault. */
export function nightOrFault({ lastSolarW, lastedMs, problem, sign }: Darkness): Asleep | Silence {
  if (lastSolarW > DUSK_W) return new Silence(`it fell silent while making ${Math.round(lastSolarW)} W: ${problem}`);
  if (lastedMs > LONGEST_NIGHT_MS) return new Silence(`it has been dark for a day: ${problem}`);
  return new Asleep(`${sign}, as is usual after dark.`);
}
