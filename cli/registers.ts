import { readRegisters } from "../hub/controls.ts";
import type { Command } from "./command.ts";
import { withControls } from "./direct.ts";
import { runningHub } from "./running_hub.ts";

export const registers: Command = {
  summary: "Reads an inverter's holding registers, and prints each address with its value in decimal and hex.",
  positionals: ["DEVICE", "FIRST", "[COUNT]"],
  async run(invocation): Promise<void> {
    const [device = "", ...numbers] = invocation.positionals;
    const [first = NaN, count = 1] = numbers.map(Number);
    const api = runningHub(invocation);
    const values: Record<string, number> = api
      ? await (await api(`/api/devices/${encodeURIComponent(device)}/registers?first=${first}&count=${count}`)).json()
      : await withControls(invocation, device, (reach) => readRegisters(reach, first, count));
    for (const [address, value] of Object.entries(values)) {
      console.log(`${address.padStart(5)}  ${String(value).padStart(5)}  0x${value.toString(16).padStart(4, "0")}`);
    }
  },
};
