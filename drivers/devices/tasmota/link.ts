import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { badReply, request } from "../../http.ts";
import { OneAtATime } from "../../wire/http/one_at_a_time.ts";
import { confirmTimer } from "../../wire/plugs/off_timer.ts";
import {
  type Meter,
  meterFields,
  meterIn,
  parseReply,
  relaysIn,
  type Reply,
  timerIn,
  toPulseTime,
  uptimeMsIn,
} from "./replies.ts";

/** One relay of a Tasmota device, as the config has it. */
export interface TasmotaOptions {
  url: string;
  username: string;
  password?: string | undefined;
  relay: number;
  auto_off: number;
}

/** With this `PowerOnState`, the timer runs the other way and switches the relay on. */
const INVERTED_TIMER = 5;

/** Reads and switches one relay. */
export function connectTasmota({ url, username, password, relay, auto_off }: TasmotaOptions, host: Host): Link {
  const queue = host.shared(`tasmota ${url}`, () => new OneAtATime());
  const autoOffS = Math.round(auto_off / SECOND);
  const key = `devices.${host.name}`;
  const login = password ? `&user=${encodeURIComponent(username)}&password=${encodeURIComponent(password)}` : "";
  let timerIsSet = false;
  let uptimeMs: number | undefined;

  async function command(text: string): Promise<Reply> {
    const address = `${url}/cm?cmnd=${encodeURIComponent(text)}${login}`;
    const { status, body } = await queue.run(() => request(address, {}, host.clock, `${key}.url`));
    const reply = parseReply(body);
    // Older firmware refuses a login with status 200.
    if (status === 401 || reply?.WARNING !== undefined) {
      throw new DeviceError(`the plug refused the login. Check ${key}.password.`);
    }
    if (status === 200 && reply) return reply;
    throw badReply(
      host,
      `the reply (HTTP ${status}) is not Tasmota's. Check ${key}.url, and that HTTP API is on under Configure Other.`,
    );
  }

  /** Emits the relay's values, and says whether it is on. */
  async function read(): Promise<boolean> {
    // Never a bare `Power`, which cancels the timer on some firmware.
    const status = await command("Status 11");
    uptimeMs = uptimeMsIn(status);
    const relays = relaysIn(status);
    const on = relays.get(relay);
    if (on === undefined) {
      throw badReply(
        host,
        `the plug gave no ON or OFF for relay ${relay}, and lists ${relays.size}. Check ${key}.relay.`,
      );
    }
    let meter: Meter | undefined;
    try {
      meter = meterIn(await command("Status 10"));
    } finally {
      host.emit({ on: Number(on), ...meterFields(meter, relay, relays.size) });
    }
    return on;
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
    throw new DeviceError(
      `relay ${relay} stayed ${on ? "off" : "on"}. Check PowerOnState, PowerLock and Interlock in its console.`,
    );
  }

  async function poll(): Promise<void> {
    await read();
  }

  return { poll, keepOn, switchTo, uptimeMs: () => uptimeMs };
}
