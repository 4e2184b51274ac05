// The inverter's settings, over Modbus.
import { DeviceError } from "../../../driver.ts";
import { BadSetting, bind, type Controls, writeChecked } from "../../../settings.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { FUNCTION } from "../../../wire/modbus/messages.ts";
import type { Family } from "../families.ts";
import { type Inverter, POWER_LIMIT, refuseRiskyRead, settingsOf } from "../settings.ts";
import { aligned } from "./blocks.ts";
import type { Guard } from "./guard.ts";
import { type Model, readBlocks } from "./inverter.ts";

/** The power limit that was last set through the hub, and on which inverter. */
interface Limit {
  pct: number;
  serial: string | undefined;
}

/** No read may cross a multiple of this. */
function groupOf(family: Family | undefined): number {
  return family === undefined || family === "legacy" || family === "spf" ? 45 : 125;
}

/** An inverter's holding registers, with its limits on reads and writes. */
export function holdingsOf(client: Client, guard: Guard, blockSize: number): Inverter {
  return {
    clock: client.host.clock,
    timeZone: client.host.timeZone,
    async read(first, count): Promise<number[]> {
      refuseRiskyRead(guard.family, first, count);
      const blocks = aligned([first, count], groupOf(guard.family), blockSize);
      return [...(await readBlocks(client, FUNCTION.holding, blocks)).values()];
    },
    async write(first, values): Promise<void> {
      if (!guard.admitsWrite()) throw new BadSetting("It has had many writes, which may wear it. Wait a minute.");
      await client.write(first, values);
    },
  };
}

/** Its named settings. A write goes ahead of the gateway's guests, so that it is not left half done. */
export function controlsOf(client: Client, holdings: Inverter, family: Family | undefined, model: Model): Controls {
  const settings = Object.entries(bind(settingsOf(family), holdings)).map(([name, { summary, read, write }]) => [name, {
    summary,
    read: () => client.job(read),
    async write(text: string): Promise<void> {
      await client.job(() => write(text), true);
      if (name !== "power_limit_pct") return;
      await client.host.remember("limit", { pct: Number(text), serial: model.serial } satisfies Limit);
      client.host.alert("power limit");
    },
  }]);
  return {
    readRegisters: (first, count) => client.job(() => holdings.read(first, count)),
    settings: Object.fromEntries(settings),
  };
}

/** Most inverters forget their power limit overnight. Sets it again, or says that it is gone. */
export async function keepLimit({ host }: Client, holdings: Inverter, model: Model, mayWrite: boolean): Promise<void> {
  const limit = host.recall<Limit>("limit");
  const lost = limit && limit.serial === model.serial && limit.pct < 100 && model.powerLimitPct! >= 100;
  if (!lost) return host.alert("power limit");
  const gone = `it has forgotten its power limit of ${limit.pct}%`;
  if (!mayWrite) return host.alert("power limit", `${gone}, and writes to it are off.`);
  try {
    await writeChecked(holdings, POWER_LIMIT, [limit.pct]);
    host.note(`${gone}, so the hub has set that again`);
    host.alert("power limit");
  } catch (error) {
    if (!(error instanceof DeviceError || error instanceof BadSetting)) throw error;
    host.alert("power limit", `${gone}, and setting it failed: ${error.message}`);
  }
}
