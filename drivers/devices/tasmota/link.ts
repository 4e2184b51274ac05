import { quote } from "../../../energy/text/text.ts";
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { badReply } from "../../http.ts";
import { Dimmer } from "../../wire/plugs/dimmer.ts";
import type { DimmerKeys } from "../../wire/plugs/dimmer_keys.ts";
import { ordersFor } from "../../wire/plugs/dimming_link.ts";
import { confirmTimer } from "../../wire/plugs/off_timer.ts";
import { SamePlug } from "../../wire/plugs/same_plug.ts";
import { clientOf, type TasmotaAddress } from "./client.ts";
import { dimmerPort, levelIn } from "./dimmer.ts";
import { headFields, headIn, httpJsonAdvice } from "./meter_head.ts";
import { askIfOn, relaysIn } from "./relays.ts";
import { type Meter, meterFields, meterIn, type Reply, timerIn, toPulseTime, uptimeMsIn } from "./replies.ts";

/** One relay of a Tasmota device, as the config has it. */
export interface TasmotaOptions extends TasmotaAddress, DimmerKeys {
  relay: number;
  mac?: string | undefined;
  poll: number;
  auto_off: number;
}

/** With this `PowerOnState`, the timer runs the other way and switches the relay on. */
const INVERTED_TIMER = 5;

/** Reads and switches one relay or dimmer, or reads the meter of a device that has none. */
export function connectTasmota(options: TasmotaOptions, host: Host): Link {
  const { relay } = options;
  const { command, askMac } = clientOf(options, host);
  const samePlug = new SamePlug(host, options, {
    askMac,
    askStatus: () => command("Status 11").then(() => undefined),
    readsWithPassword: options.password !== undefined,
  });
  const autoOffS = Math.round(options.auto_off / SECOND);
  const key = `devices.${host.name}`;
  let timerIsSet = false;
  let toldOfHead = false;
  /** Until it is given a power, a dimmer is switched as any plug is: at the level that its owner left, with its meter. */
  let isGivenPower = false;
  let uptimeMs: number | undefined;
  const requests = { command, read, setTimer, keepOn, switchOff: () => switchTo(false) };
  const dimmer: Dimmer = new Dimmer(host, options, dimmerPort(requests, () => dimmer.state));

  /** Emits the device's values, and says whether the relay is on. A device with no relay gives undefined. */
  async function read(): Promise<boolean | undefined> {
    // Never a bare `Power`, which cancels the timer on some firmware.
    const status = await command("Status 11");
    uptimeMs = uptimeMsIn(status);
    const relays = relaysIn(status);
    const levelPct = levelIn(status, relay);
    if (levelPct === undefined) dimmer.forget();
    if (relays.size > 0) return await readRelay(relays, levelPct);
    host.emit(withoutRelay(await command("Status 10")));
    return undefined;
  }

  async function readRelay(relays: Map<number, string>, levelPct: number | undefined): Promise<boolean> {
    const word = relays.get(relay);
    if (word === undefined) {
      throw badReply(
        host,
        `the plug gave no state for relay ${relay}, and lists ${relays.size}. Check ${key}.relay.`,
      );
    }
    const on = await askIfOn(command, relay, word);
    if (on === undefined) {
      throw badReply(
        host,
        `the plug does not say whether ${quote(word)} is on or off. ` +
          "Enter StateText1 OFF and StateText2 ON in its console.",
      );
    }
    let meter: Meter | undefined;
    try {
      if (!isGivenPower || options.meters_heater) meter = await readMeter();
    } finally {
      const metered = meterFields(meter, relay, relays.size);
      const dimmed = levelPct === undefined ? {} : dimmer.take({ on, levelPct }, metered);
      host.emit({ on: Number(on), ...metered, ...dimmed });
    }
    return on;
  }

  async function readMeter(): Promise<Meter | undefined> {
    const sensors = await command("Status 10");
    tellOfUnreadHead(sensors);
    return meterIn(sensors);
  }

  /** Many heads run with Tasmota's default module, which has a relay whether or not one is fitted. */
  function tellOfUnreadHead(sensors: Reply): void {
    if (toldOfHead || !headIn(sensors)) return;
    toldOfHead = true;
    host.note(`it has a relay, so it is read as a plug and its meter head is left out. ${adviceOn(sensors)}`);
  }

  function withoutRelay(sensors: Reply): Values {
    const head = headIn(sensors);
    if (head) return headFields(head);
    const meter = meterIn(sensors);
    const channels = meter?.Power.length ?? 0;
    if (relay <= channels) return meterFields(meter, relay, channels);
    if (channels > 0) {
      throw new DeviceError(`the meter has no channel ${relay}. It has ${channels}. Check ${key}.relay.`);
    }
    if (!("StatusSNS" in sensors)) throw badReply(host, `the reply is not Tasmota's. Check ${key}.url.`);
    throw new DeviceError(
      `this Tasmota has no relay, and no one meter whose names the hub knows. ${adviceOn(sensors)}`,
    );
  }

  function adviceOn(sensors: Reply): string {
    const advice = httpJsonAdvice(sensors, options.url, options.password !== undefined);
    return advice ?? "Set its module or template on its own page.";
  }

  async function setTimer(): Promise<Reply> {
    const { PowerOnState } = await command("PowerOnState");
    if (PowerOnState === INVERTED_TIMER) {
      throw new DeviceError("the plug's timer would switch the load on, not off. Enter PowerOnState 0 in its console.");
    }
    timerIsSet = true;
    return await command(`PulseTime${relay} ${toPulseTime(autoOffS)}`);
  }

  /** Another on restarts the countdown. */
  async function keepOn(): Promise<void> {
    await command(`Power${relay} On`);
    let timer = timerIn(await command(`PulseTime${relay}`), relay);
    // The hub found it on, or someone has changed the setting.
    if (!timerIsSet || timer.lengthS !== autoOffS) timer = timerIn(await setTimer(), relay);
    confirmTimer(host, autoOffS, timer.leftS);
  }

  async function switchTo(on: boolean): Promise<void> {
    if (on) {
      // The timer is set first, so that the load is never on without it.
      await setTimer();
      await keepOn();
    } else {
      await command(`Power${relay} Off`);
    }
    const isOn = await read();
    if (isOn === on) return;
    if (isOn === undefined) throw new DeviceError("this Tasmota is a meter, and has no relay to switch.");
    throw new DeviceError(
      `relay ${relay} stayed ${on ? "off" : "on"}. Check PowerOnState, PowerLock and Interlock in its console.`,
    );
  }

  const dimming = ordersFor(samePlug, dimmer, { read, switchTo, keepOn });
  return {
    async poll(): Promise<void> {
      await samePlug.read(read);
    },
    switchTo: (on) => isGivenPower ? dimming.switchTo(on) : samePlug.switch(on, () => switchTo(on)),
    keepOn: () => isGivenPower ? dimming.keepOn() : samePlug.switch(true, keepOn),
    setPower(watts, fullW): Promise<void> {
      isGivenPower = true;
      return dimming.setPower(watts, fullW);
    },
    uptimeMs: () => uptimeMs,
    async check(): Promise<string> {
      await samePlug.read(read);
      // The fields of a plug or a meter speak for themselves.
      return dimmer.state ? `Output ${relay} as a dimmer.` : "";
    },
  };
}
