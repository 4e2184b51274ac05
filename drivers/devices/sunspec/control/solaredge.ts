// A SolarEdge under remote control follows a mode until its timeout. All of it may be in flash, so it is written once.
import { HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import {
  type Ask,
  type Command,
  type ControlTable,
  type Setting,
  words32,
  type Write,
} from "../../../battery_control.ts";
import { stored } from "../../../wire/battery/daily_slot.ts";
import { floatWords } from "./offer.ts";

const CONTROL = 0xe004;
const [SELF_CONSUMPTION, REMOTE_CONTROL] = [1, 4];
const MODES = { sparePvOnly: 1, charge: 3, export: 4, selfConsumption: 7 };

/** It reads 0xFFFF until it has been set, and may refuse to have that back. */
const MODE: Setting = { kind: "drifting", name: "the remote control mode", address: 0xe00d };

/** The timeout runs this far past the order's end, so that there is time to lengthen it. */
const OVERRUN_MS = 2 * MINUTE;
/** The timeout cannot be more than a day. */
const LONGEST_MS = 23 * HOUR;

function timeoutMs({ now, until }: Ask): number {
  return Math.min(until - now, LONGEST_MS) + OVERRUN_MS;
}

function command(mode: number, limits: (watts: number) => Write[]): Command {
  return {
    // A command is renewed 30 s before half of this, which here is 50 s before its timeout.
    expiresMs: (ask) => 2 * (timeoutMs(ask) - 20 * SECOND),
    writes: (ask) => [
      stored("the mode after a timeout", 0xe00a, MODES.selfConsumption),
      ...limits(ask.watts),
      { ...stored("the timeout", 0xe00b, ...words32(Math.ceil(timeoutMs(ask) / SECOND), "low first")), renews: true },
      // Before remote control, so that no old mode comes into force, and after it, since it may count only then.
      { register: MODE, words: [mode] },
      stored("the storage control mode", CONTROL, REMOTE_CONTROL),
      { register: MODE, words: [mode], renews: true },
    ],
  };
}

/** SolarEdge's commands. */
export const solarEdgeControl: ControlTable = {
  hold: "takes surplus",
  commands: {
    hold: command(MODES.sparePvOnly, () => []),
    charge: command(MODES.charge, (watts) => [
      stored("charging from the grid", 0xe005, 1),
      stored("the charge limit", 0xe00e, ...floatWords(watts, "low first")),
    ]),
    export: command(
      MODES.export,
      (watts) => [stored("the discharge limit", 0xe010, ...floatWords(watts, "low first"))],
    ),
  },
  // By way of NORMAL, a limit is never lifted while the mode that it caps is running.
  lingersMs: SECOND,
  async obstacle(registers) {
    const [control] = await registers.read(CONTROL, 1);
    if (control === SELF_CONSUMPTION) return undefined;
    return `its storage control mode is ${control}, so a profile, a backup setting or another program is in charge. ` +
      "Set it to Maximise Self Consumption.";
  },
};
