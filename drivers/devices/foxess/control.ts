// Remote control, which ends by itself. The work mode would outlive it, so that is left alone.
import { SECOND } from "../../../energy/time.ts";
import { type Command, type ControlTable, type Setting, words32 } from "../../battery_control.ts";
import { readIfThere } from "../../wire/battery/access.ts";

/** Where a family has its remote control, and the owner's highest charge level. */
interface Addresses {
  enable: number;
  timeout: number;
  power: number;
  powerType: "s16" | "s32";
  mostPct: number;
}

const TIMEOUT_S = 60;
const MOST_S16_W = 0x7ffe;

function remoteControl(addresses: Addresses): ControlTable {
  const enable: Setting = { name: "remote control", address: addresses.enable, kind: "volatile" };
  const timeout: Setting = { name: "the remote control's timeout", address: addresses.timeout, kind: "volatile" };
  const power: Setting = { name: "the remote control's power", address: addresses.power, kind: "drifting" };

  /** The figure is the inverter's AC output, not the battery's power. */
  function acPower(sign: number): Command {
    return {
      expiresMs: TIMEOUT_S * SECOND,
      writes({ watts }) {
        const words = addresses.powerType === "s16" ? [sign * Math.min(watts, MOST_S16_W)] : words32(sign * watts);
        return [
          { register: timeout, words: [TIMEOUT_S] },
          // Once so that an old power is never in force, and once to start the timer.
          { register: power, words },
          { register: enable, words: [1] },
          { register: power, words, renews: true },
        ];
      },
    };
  }

  return {
    hold: "frozen",
    commands: { hold: acPower(0), charge: acPower(-1), export: acPower(1) },
    async obstacle(registers) {
      const [isEnabled] = await registers.read(enable.address, 1);
      if (!isEnabled) return undefined;
      return "its remote control is in use, by a schedule in the app or by another controller. " +
        "Turn that off, or set battery.control to advise.";
    },
    // An H1's LAN port does not have the level.
    fullPct: async (registers) => Math.min(await readIfThere(registers, addresses.mostPct) || 100, 100),
  };
}

const older = { enable: 44000, timeout: 44001, power: 44002, mostPct: 41010 };

/** How each family is commanded. */
export const controls = {
  h1: remoteControl({ ...older, powerType: "s16" }),
  h3: remoteControl({ ...older, powerType: "s32" }),
  h3Pro: remoteControl({ enable: 46001, timeout: 46002, power: 46003, powerType: "s32", mostPct: 46610 }),
};
