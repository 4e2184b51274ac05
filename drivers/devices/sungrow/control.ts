// An SH's external mode, which ends when the heartbeat runs out. Forced mode takes the same commands, and stays.
import { SECOND } from "../../../energy/time.ts";
import type { Command, ControlTable, Setting } from "../../battery_control.ts";

const mode: Setting = { name: "the energy management mode", address: 13049, kind: "volatile" };
const command: Setting = { name: "the charge command", address: 13050, kind: "volatile" };
const power: Setting = { name: "the commanded power", address: 13051, kind: "volatile" };
const heartbeat: Setting = { name: "the heartbeat", address: 13079, kind: "drifting" };

const MODE = { selfConsumption: 0, external: 3 };
const COMMAND = { charge: 0xaa, discharge: 0xbb, stop: 0xcc };
const HEARTBEAT_S = 60;
const MOST_W = 0xfffe;

function external(code: number): Command {
  return {
    expiresMs: HEARTBEAT_S * SECOND,
    writes: ({ watts }) => [
      { register: heartbeat, words: [HEARTBEAT_S], renews: true },
      { register: power, words: [Math.min(watts, MOST_W)] },
      { register: command, words: [code] },
      { register: mode, words: [MODE.external] },
    ],
  };
}

/** How an SH is commanded. */
export const hybridControl: ControlTable = {
  hold: "frozen",
  commands: { hold: external(COMMAND.stop), charge: external(COMMAND.charge), export: external(COMMAND.discharge) },
  async obstacle(registers) {
    const [found] = await registers.read(mode.address, 1);
    if (found === MODE.selfConsumption) return undefined;
    return `its energy management mode is ${found}, so an iHomeManager, a tariff or the app is in charge. ` +
      "Set it to self-consumption, or set battery.control to advise.";
  },
};
