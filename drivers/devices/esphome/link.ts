import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { PlugConnection } from "../../wire/mqtt/plug_connection.ts";
import { requireConsent } from "../../wire/plugs/no_timer.ts";
import { Heard } from "./heard.ts";
import { type Options, switchTopicOf } from "./options.ts";

const ANSWER_MS = 4 * SECOND;
const PING_AFTER_MS = 15 * SECOND;

/** Reads and switches one switch of a node. */
export function connectEsphome(options: Options, host: Host): Link {
  const key = `devices.${host.name}`;
  const switchTopic = switchTopicOf(options);
  const commandTopic = `${switchTopic}/command`;
  const heard = new Heard(options, host);
  const connection = new PlugConnection(options, host, {
    commandTopic,
    offPayload: "OFF",
    topics: heard.topics,
    hear: (message) => heard.take(message),
    forget: () => heard.forget(),
  });

  async function requireAlive(): Promise<void> {
    heard.requireOnline();
    if (heard.silentMs > PING_AFTER_MS) await connection.send(`esphome/ping/${options.node}`, "");
    if (await connection.waitFor(() => heard.silentMs <= options.max_gap, ANSWER_MS)) return;
    throw new DeviceError(
      "the broker has it as online, but the plug is silent. Check that it has power and Wi-Fi. " +
        "If it has, give it a sensor that reports every minute, such as uptime.",
    );
  }

  async function read(): Promise<boolean> {
    await connection.catchUp();
    await requireAlive();
    const { on } = heard;
    if (on === undefined) {
      throw new DeviceError(
        `the plug gives no ON or OFF at ${switchTopic}/state. The switch may have been renamed: check ${key}.switch. ` +
          "If that is right, restart the plug.",
      );
    }
    host.emit({ on: Number(on), power_w: heard.figure("power"), energy_total_wh: heard.figure("energy") });
    host.alert("sensors", heard.sensorAdvice);
    if (!on) await connection.dropWill();
    return on;
  }

  async function keepOn(): Promise<void> {
    requireConsent(options, host.name);
    await connection.holdWill();
  }

  async function switchTo(on: boolean): Promise<void> {
    if (on) await keepOn();
    await connection.catchUp();
    // A plug that cannot be heard is not started, but may still take an off.
    if (on) await requireAlive();
    await connection.send(commandTopic, on ? "ON" : "OFF");
    heard.requireOnline();
    // ESPHome does not answer an order that changes nothing.
    if (!await connection.waitFor(() => heard.on === on, ANSWER_MS)) heard.missedAnswer();
    if (await read() === on) return;
    throw new DeviceError(`the switch stayed ${on ? "off" : "on"}. See the plug's log, and any interlock in its YAML.`);
  }

  return {
    poll: async () => void await read(),
    switchTo,
    keepOn,
    uptimeMs: () => connection.sinceLossMs,
    async check(): Promise<string> {
      await read();
      const hasSensors = options.power ?? options.energy;
      return hasSensors ? "the node is online. Its sensors show once they next report." : "the node is online.";
    },
    close: () => connection.close(),
  };
}
