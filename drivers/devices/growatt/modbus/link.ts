import type { BatteryPort, ControlTable } from "../../../battery_control.ts";
import type { Link } from "../../../driver.ts";
import { describeJunk, JunkWatch } from "../../../wire/junk_watch.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { polling } from "../../../wire/modbus/polling.ts";
import { placeOf } from "../../../wire/modbus/route.ts";
import type { Family } from "../families.ts";
import { JUNK_ADVICE } from "../junk.ts";
import { settingsOf } from "../settings.ts";
import { controlOf, portOf } from "./battery.ts";
import { controlsOf, holdingsOf, keepLimit } from "./controls.ts";
import { Guard } from "./guard.ts";
import { type Model, readModel, readSample, type Sample, vetModel } from "./inverter.ts";
import { Meter } from "./meter.ts";

/** What the owner has said of an inverter. */
export interface Choices {
  family?: Family | undefined;
  meter: "auto" | "remap" | "off";
  block_size: number;
  allow_writes: boolean;
}

const NO_BATTERY = "it shows no battery. Check battery.device, and that the battery is connected.";

/** Polls a Growatt inverter and its smart meter. */
export function connectGrowatt(client: Client, choices: Choices): Link {
  const { host, address } = client;
  const { family: chosen, block_size: blockSize } = choices;
  const guard = Guard.of(host);
  const holdings = holdingsOf(client, guard, blockSize);
  const meter = new Meter(client, choices.meter === "remap", blockSize);
  const junkWatch = new JunkWatch(host);
  // Kept for a hub that starts at night. It names the address, so that a mistyped one does not pass for night.
  const sleepsKey = `sleeps ${placeOf(address.route)} ${address.unit}`;
  let sleeps = host.recall<boolean>(sleepsKey);
  let model: Model | undefined;
  let family: Family | undefined;
  /** It holds what it has read of the slots, so it outlives a silence if the inverter is the same. */
  let commands: { serial: string | undefined; control: ControlTable | string } | undefined;
  let lacksBattery = false;
  let isVetted = false;
  let hasGivenBatteryPower = false;
  let limitChecked = false;
  let checking = false;

  async function identified(): Promise<Model> {
    if (model) return model;
    model = await readModel(client, blockSize);
    guard.family = chosen === "spf" ? chosen : model.families[0];
    isVetted = false;
    limitChecked = false;
    return model;
  }

  async function emit({ values, missing, family, hasBattery }: Sample): Promise<void> {
    // The house waits for a battery whose power it has had. Until then, a grid figure would pass a discharge for surplus.
    hasGivenBatteryPower ||= values.battery_w !== undefined;
    const mayHaveBattery = hasBattery || (missing !== undefined && sleeps === false);
    const withheld = mayHaveBattery && !hasGivenBatteryPower ? { grid_w: undefined } : {};
    // The inverter hides small flows, and shows 0 W when it has lost its meter.
    host.emit(meter.fitted ? { ...values, grid_w: undefined } : { ...values, ...withheld });
    const metered = choices.meter === "off" || family === "spf" ? undefined : await meter.read();
    if (!metered) return;
    // The inverter's counters differ from the meter's, so the two must never take turns in one column.
    const { grid_import_total_wh: _, grid_export_total_wh: __, ...power } = metered;
    const hasOwnCounters = missing !== undefined || "grid_import_total_wh" in values;
    host.emit({ ...hasOwnCounters ? power : metered, ...withheld });
  }

  async function read(afterSilence: boolean): Promise<number | undefined> {
    if (afterSilence) model = undefined;
    const identity = await identified();
    if (!isVetted) await vetModel(client, identity, blockSize, chosen);
    isVetted = true;
    const sample = await readSample(client, identity, blockSize, chosen);
    family = sample.family;
    if (!chosen) identity.families = [family];
    await emit(sample);
    lacksBattery = !sample.hasBattery && sample.missing === undefined && sample.junk.length === 0;
    if (sample.junk.length > 0) host.count("bad_values");
    junkWatch.saw("values", describeJunk("it", sample.junk, JUNK_ADVICE));
    host.alert("registers", sample.missing);
    host.alert("inverter", sample.fault === undefined ? undefined : `it shows fault ${sample.fault}. See its manual.`);
    if (!limitChecked && !checking && settingsOf(guard.family).power_limit_pct) {
      limitChecked = true;
      await keepLimit(client, holdings, identity, choices.allow_writes);
    }
    if (sample.sleeps !== sleeps && !(sample.missing && sleeps === false)) {
      await host.remember(sleepsKey, sleeps = sample.sleeps);
    }
    return sample.values.solar_w;
  }

  async function battery(): Promise<BatteryPort> {
    const identity = await identified();
    const { serial } = identity;
    if (!commands || commands.serial !== serial) {
      commands = { serial, control: controlOf(guard.family, host) };
    }
    return portOf(client, holdings, identity, lacksBattery ? NO_BATTERY : commands.control);
  }

  const { poll, close } = polling(client, { read, sleeps: () => sleeps ?? false });
  return {
    poll,
    close,
    battery: () => client.job(battery),
    async check(): Promise<string> {
      checking = true;
      await poll();
      const { serial = "unknown", firmware = "unknown", typeCode } = model!;
      const metered = meter.fitted ? "a smart meter" : "no smart meter";
      return `serial ${serial}, firmware ${firmware}, type ${typeCode}, read as ${family}, with ${metered}:`;
    },
    async controls() {
      const identity = await client.job(identified);
      return controlsOf(client, holdings, guard.family, identity);
    },
  };
}
