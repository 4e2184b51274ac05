// A G4's remote control, which is not stored and ends by itself. Manual mode (0x1F) is both stored and lasting.
import { SECOND } from "../../../energy/time.ts";
import { type Command, type ControlTable, type Trigger, words32 } from "../../battery_control.ts";
import { readIfThere } from "../../wire/battery/access.ts";

const MODE = { off: 0, batteryPower: 4 };
/** A timeout of 0 would switch the timer off. */
const TIMEOUT_S = 60;
/** The input register that shows the mode. A read of 0x7C gives another setting. */
const MODE_SHOWN_AT = 0x100;

/** The 15 words from 0x7C. Discharge is positive. */
function block(mode: number, batteryW: number): number[] {
  const unused = new Array(10).fill(0);
  return [mode, 1, ...unused, TIMEOUT_S, ...words32(batteryW, "low first")];
}

const remoteControl: Trigger = {
  name: "remote control",
  address: 0x7c,
  kind: "write-only",
  normal: block(MODE.off, 0),
  shownAt: MODE_SHOWN_AT,
};

function batteryPower(sign: number): Command {
  return {
    expiresMs: TIMEOUT_S * SECOND,
    writes: ({ watts }) => [{ register: remoteControl, words: block(MODE.batteryPower, sign * watts) }],
  };
}

/** How a G4 is commanded. */
export const fourthGenerationControl: ControlTable = {
  hold: "frozen",
  commands: { hold: batteryPower(0), charge: batteryPower(-1), export: batteryPower(1) },
  async obstacle(registers) {
    const mode = await readIfThere(registers, MODE_SHOWN_AT, "input");
    if (!mode) return undefined;
    return `another controller has it in remote control mode ${mode}. Turn that off, or set battery.control to advise.`;
  },
};
