// Settings through the stick: its own upload interval, and the inverter's holding registers.
import { pause, SECOND } from "../../../../energy/time.ts";
import { DeviceError, type Host } from "../../../driver.ts";
import { integer } from "../../../options.ts";
import { BadSetting, bind, type Controls, type NamedSetting, parseSetting } from "../../../settings.ts";
import { familiesOfType } from "../families.ts";
import { type Inverter, POWER_LIMIT, refuseRiskyRead, settingsOf } from "../settings.ts";
import { type Commands, PARAMETER } from "./commands.ts";
import { FUNCTION, toBytes, toWords } from "./frames.ts";
import type { Intake } from "./intake.ts";
import { isMeter } from "./roster.ts";

/** No command starts after this, so that a slow stick cannot keep the device's actor waiting. */
const JOB_MS = 14 * SECOND;

/** The stick's own settings. History does not bridge more than 16 minutes. */
export const STICK_SETTINGS: Readonly<Record<string, NamedSetting<Commands>>> = {
  upload_interval_min: {
    summary: "Minutes between the stick's records: 1 to 15",
    async read(commands): Promise<string | number> {
      const text = await commands.readParameter(PARAMETER.uploadMinutes);
      return Number(text) || text;
    },
    async write(commands, text): Promise<void> {
      const minutes = parseSetting(integer(1, 15), text);
      if (await this.read(commands) === minutes) return;
      await commands.writeParameter(PARAMETER.uploadMinutes, String(minutes));
      if (await this.read(commands) !== minutes) {
        throw new DeviceError("the stick took the interval, but keeps another.");
      }
    },
  },
};

/** The controls for one job on a unit, or on the main inverter. */
export function controlsOf(host: Host, intake: Intake, unit: string | undefined): Controls {
  const { clock, timeZone } = host;
  const { roster, routes } = intake;
  if (unit && !roster.units.has(unit)) throw new BadSetting(`${host.name} has heard no unit ${unit}.`);
  const id = unit ?? roster.main ?? [...routes.keys()][0] ?? "";
  const route = routes.get(id);
  if (!route || route.stick.socket.destroyed) {
    throw new DeviceError("the stick is not connected. It calls the hub, so keep the hub running until it has.");
  }
  const { stick: { commands }, device } = route;
  const stickSettings = bind(STICK_SETTINGS, commands);
  if (isMeter(id)) {
    const readRegisters = (): Promise<never> => Promise.reject(new BadSetting("A meter has no holding registers."));
    return { readRegisters, settings: stickSettings };
  }

  // Legacy is also the guess for an SPF that has not shown itself, so the type code must bear it out.
  const known = roster.units.get(id)!;
  const announced = familiesOfType(known.typeCode)[0];
  const family = [announced, known.family].includes("spf")
    ? "spf"
    : intake.chosenFamily(id) ?? announced ?? (known.family === "legacy" ? undefined : known.family);
  const group = family && family !== "legacy" && family !== "spf" ? 125 : 45;
  const deadline = clock.now() + JOB_MS;
  const ask = async (code: number, address: number, word: number): ReturnType<Commands["ask"]> => {
    if (clock.now() > deadline) throw new DeviceError("the stick answers too slowly. Try again.");
    return await commands.ask(device, code, address, toBytes(word));
  };

  const inverter: Inverter = {
    clock,
    timeZone,
    async read(first, count): Promise<number[]> {
      refuseRiskyRead(family, first, count);
      const values: number[] = [];
      for (let at = first; at < first + count; at = first + values.length) {
        const last = Math.min(first + count, at - at % group + group) - 1;
        const [, ...answer] = toWords(await ask(FUNCTION.readRegisters, at, last));
        if (answer.length !== last - at + 1) {
          throw new DeviceError(`the inverter did not give registers ${at}-${last}.`);
        }
        values.push(...answer);
      }
      return values;
    },
    async write(first, values): Promise<void> {
      for (const [i, value] of values.entries()) {
        const [result] = await ask(FUNCTION.writeRegister, first + i, value);
        if (result !== 0) throw new DeviceError(`the inverter refused the write to register ${first + i}.`);
        if (first + i === POWER_LIMIT) roster.enter(id, { limitPct: value });
        await pause(clock, SECOND);
      }
    },
  };
  return { readRegisters: inverter.read, settings: { ...bind(settingsOf(family), inverter), ...stickSettings } };
}
