// The way from the battery's commander to a LuxPower's registers.
import type { BatteryPort, Registers } from "../../battery_control.ts";
import { Refusal as FinalRefusal } from "../../wire/modbus/faults.ts";
import { block } from "../../wire/registers.ts";
import { controlOf } from "./battery.ts";
import { Job, type Lent } from "./controls.ts";
import { Refusal } from "./dongle.ts";
import { READ_HOLDING, READ_INPUT } from "./frames.ts";
import { checkFunctionBits, FUNCTION_BITS } from "./settings.ts";

/** Identifies the inverter, and gives its battery. Requests name the inverter's serial, so no address is needed. */
export async function batteryPortOf(lent: Lent, hasPartners: () => boolean): Promise<BatteryPort> {
  const model = await new Job(lent).model();
  const { address, heard } = await lent.connected();
  return {
    identity: `the inverter ${address.inverterSerial ?? heard.inverter}`,
    control: controlOf({ ...model, powerUnit: lent.powerUnit ?? model.powerUnit }, lent.host, hasPartners),
    job: (work) => work(registersOf(new Job(lent))),
  };
}

/** A dongle is slow, so one job reads a setting again only after writing it. The function bits are always read afresh. */
function registersOf(job: Job): Registers {
  const seen = new Map<number, number>();
  return {
    async read(address, count, kind): Promise<number[]> {
      if (kind === "input") return await job.read(address, count, READ_INPUT).catch(rethrow);
      const known = count === 1 && address !== FUNCTION_BITS ? seen.get(address) : undefined;
      if (known !== undefined) return [known];
      const words = await job.read(address, count, READ_HOLDING).catch(rethrow);
      for (const [at, word] of block(address, words)) {
        if (at === FUNCTION_BITS) checkFunctionBits(word);
        seen.set(at, word);
      }
      return words;
    },
    async write(address, words): Promise<void> {
      seen.delete(address);
      await job.write(address, words).catch(rethrow);
    },
  };
}

/** The commander tells a refusal from a broken link by Modbus's class for it. */
function rethrow(error: unknown): never {
  throw error instanceof Refusal ? new FinalRefusal(error.message) : error;
}
