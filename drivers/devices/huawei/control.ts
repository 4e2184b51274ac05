// Forced charge and discharge end by themselves. The only hold that lets the sun charge is a limit, which stays.
import { MINUTE } from "../../../energy/time.ts";
import {
  type Command,
  type ControlTable,
  type Registers,
  type Setting,
  words32,
  type Write,
} from "../../battery_control.ts";
import { DeviceError } from "../../driver.ts";

const dischargeLimit: Setting = { name: "the discharge limit", address: 47077, kind: "stored" };
const minutes: Setting = { name: "the forced period", address: 47083, kind: "drifting" };
const gridCharging: Setting = { name: "charging from the grid", address: 47087, kind: "stored" };
const forced: Setting = { name: "forced charge or discharge", address: 47100, kind: "volatile" };
const endsBy: Setting = { name: "what ends a forced charge", address: 47246, kind: "stored" };
const chargePower: Setting = { name: "the forced charge power", address: 47247, kind: "volatile" };
const dischargePower: Setting = { name: "the forced discharge power", address: 47249, kind: "volatile" };

const FORCED = { stop: 0, charge: 1, discharge: 2 };
const RATING_AT = { charge: 37046, discharge: 37048 };
const BY_TIME = 0;
const PERIOD_MINUTES = 5;
/** More than this is the marker for "no value". */
const MOST_RATED_W = 500_000;

/** A power above the rating is refused. */
async function ratingAt(registers: Registers, address: number): Promise<number> {
  const [high = 0, low = 0] = await registers.read(address, 2);
  const ratedW = high * 0x10000 + low;
  if (ratedW > 0 && ratedW <= MOST_RATED_W) return ratedW;
  throw new DeviceError(`it gives no rating for its battery in register ${address}. Check that the battery is on.`);
}

function force(direction: "charge" | "discharge", power: Setting, ...permits: Write[]): Command {
  return {
    expiresMs: PERIOD_MINUTES * MINUTE,
    mostW: (registers) => ratingAt(registers, RATING_AT[direction]),
    writes: ({ watts }) => [
      { register: endsBy, words: [BY_TIME] },
      { register: minutes, words: [PERIOD_MINUTES], renews: true },
      { register: power, words: words32(watts) },
      ...permits,
      { register: forced, words: [FORCED[direction]], renews: true },
    ],
  };
}

/** How a LUNA2000 is commanded. */
export const lunaControl: ControlTable = {
  hold: "takes surplus",
  commands: {
    hold: {
      stays: "the discharge limit stays at 0 W, so the battery gives nothing",
      writes: () => [{ register: dischargeLimit, words: words32(0) }],
    },
    charge: force("charge", chargePower, { register: gridCharging, words: [1] }),
    export: force("discharge", dischargePower),
  },
  async obstacle(registers) {
    const [found] = await registers.read(forced.address, 1);
    if (found === FORCED.stop) return undefined;
    return "the app or another controller is forcing a charge or a discharge. " +
      "Stop that, or set battery.control to advise.";
  },
};
