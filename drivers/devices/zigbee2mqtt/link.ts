import { SECOND } from "../../../energy/time.ts";
import { type Controls, DeviceError, type Host, type Link } from "../../driver.ts";
import { oneOf } from "../../options.ts";
import { BadSetting, bind, type NamedSetting, parseSetting } from "../../settings.ts";
import { requireConsent } from "../../wire/plugs/no_timer.ts";
import { ZigbeeClient } from "./client.ts";
import type { Options } from "./options.ts";
import { TimerTrial } from "./timer_trial.ts";

/** The test is a setting, so that it runs between two polls, and only for an owner with the token. */
export const SETTINGS: Readonly<Record<string, NamedSetting<TimerTrial>>> = {
  timer_test: {
    summary: "Whether the plug's `timer` was seen to work. `run` tests it, which switches the load on for 5 s",
    read: (trial) => Promise.resolve(trial.result),
    async write(trial, text): Promise<void> {
      parseSetting(oneOf("run"), text);
      await trial.run();
    },
  },
};

/** Reads and switches one plug. */
export function connectZigbee(options: Options, host: Host): Link {
  const client = new ZigbeeClient(options, host);
  const { connection } = client;
  const trial = new TimerTrial(options, host, client);
  const hasTimer = options.timer !== "none";
  const autoOffS = Math.round(options.auto_off / SECOND);
  const isUnproved = (): boolean => hasTimer && trial.result !== "passed";
  const unprovedAdvice = `its ${options.timer} has not passed the test, so the hub will not switch it on. With the ` +
    `hub running, run "wattshed settings ${host.name} timer_test run", or take devices.${host.name}.timer out.`;

  async function read(): Promise<boolean> {
    const { on, watts, totalWh } = await client.ask();
    host.emit({ on: Number(on), power_w: watts, energy_total_wh: totalWh });
    if (!on && !trial.mayToggle) await connection.dropWill();
    return on;
  }

  async function poll(): Promise<void> {
    host.alert("off timer", isUnproved() ? unprovedAdvice : undefined);
    const on = await read();
    if (!on || !trial.mayToggle || host.isOneOff) return;
    host.note("came on after its timer had failed the test, and is being switched off. Never use that timer.");
    await switchTo(false);
  }

  async function prepareOn(): Promise<void> {
    if (isUnproved()) throw new DeviceError(unprovedAdvice);
    if (trial.mayToggle) throw new DeviceError("its timer failed the test and may still toggle it. Wait 3 minutes.");
    if (!hasTimer) requireConsent(options, host.name);
    await connection.holdWill();
  }

  async function switchTo(on: boolean): Promise<void> {
    if (on) {
      await prepareOn();
      await client.sendOn(autoOffS);
    } else {
      await client.sendOff();
    }
    if (await read() === on) return;
    throw new DeviceError(`the plug stayed ${on ? "off" : "on"}. See Zigbee2MQTT's log, and check the plug.`);
  }

  async function keepOn(): Promise<void> {
    // The hub found it on, and its card says that it stops by itself.
    if (isUnproved()) await client.sendOff();
    await prepareOn();
    if (hasTimer) await client.sendOn(autoOffS);
  }

  const controls: Controls = {
    readRegisters: () => Promise.reject(new BadSetting("A Zigbee plug has no registers.")),
    settings: bind(SETTINGS, trial),
  };

  return {
    poll,
    switchTo,
    keepOn,
    uptimeMs: () => connection.sinceLossMs,
    async check(): Promise<string> {
      await poll();
      return "the plug answers through Zigbee2MQTT.";
    },
    controls: () => Promise.resolve(controls),
    close: () => connection.close(),
  };
}
