import { DAY, type Instant, SECOND } from "../../../energy/time.ts";
import { Asleep, DeviceError, type Host, type Link } from "../../driver.ts";
import { badReply } from "../../http.ts";
import type { HttpOptions } from "../../http_device.ts";
import { sumOfAll } from "../../loose_json.ts";
import { HttpLogin } from "../../wire/http/login.ts";
import { fetchPage } from "../../wire/http/page.ts";
import { Standstill } from "../../wire/standstill.ts";
import {
  awakeInverters,
  hasLostAnInverter,
  lifetimeWh,
  OLDEST_DATA_MS,
  ownPowerW,
  parseStatus,
  powerW,
  problemOf,
  type Status,
  STATUS_PATH,
} from "./status.ts";

const DARK = "OpenDTU reaches no inverter, as is usual after dark.";

const TIMEOUT_MS = 4 * SECOND;

/** No request begins later than this into a poll, so that the poll ends in time even if a login doubles it. */
const LAST_REQUEST_MS = 10 * SECOND;

/** A lower yield that lasts this long is true, as when an inverter has been taken away. Until then the power counts. */
const LASTING_FALL_MS = DAY;

/** Reads the inverters behind one OpenDTU, as one array. */
export function connectOpenDtu({ url, password }: HttpOptions, host: Host): Link {
  const { clock } = host;
  const login = new HttpLogin(url, password === undefined ? undefined : { username: "admin", password }, clock);
  const standstill = new Standstill(clock);
  let believed: { yieldWh: number; at: Instant } | undefined;
  let lastAsleepAt: Instant | undefined;

  async function readStatus(query = ""): Promise<Status> {
    const status = parseStatus(await fetchPage(url + STATUS_PATH + query, host, { login, timeoutMs: TIMEOUT_MS }));
    if (!status) throw badReply(host, `the reply is not OpenDTU's live data. Check devices.${host.name}.url.`);
    return status;
  }

  async function addUpOneByOne(status: Status, deadline: Instant): Promise<number | undefined> {
    const powersW = [];
    for (const { serial } of awakeInverters(status)) {
      if (clock.now() > deadline) throw new DeviceError("OpenDTU is too slow to answer. Check its Wi-Fi signal.");
      const { inverters } = await readStatus(`?inv=${serial}`);
      const inverter = inverters.find((it) => it.serial === serial);
      powersW.push(inverter && ownPowerW(inverter));
    }
    return sumOfAll(powersW);
  }

  function unlessFallen(yieldWh: number | undefined): number | undefined {
    if (yieldWh === undefined || !Number.isFinite(yieldWh)) return undefined;
    if (believed && yieldWh < believed.yieldWh && clock.now() - believed.at < LASTING_FALL_MS) {
      host.count("low_totals");
      return undefined;
    }
    believed = { yieldWh, at: clock.now() };
    return yieldWh;
  }

  /** The inverters may only be out of radio range, so history gets one last reading and then a gap. */
  function sleep(status: Status): Asleep {
    if (lastAsleepAt === undefined) host.emit({ solar_w: 0, solar_total_wh: unlessFallen(lifetimeWh(status)) });
    lastAsleepAt = clock.now();
    return new Asleep(DARK);
  }

  /** An OpenDTU that rests at night starts each day by calling its inverters reachable, with yesterday's data. */
  function isWaking(): boolean {
    return lastAsleepAt !== undefined && clock.now() - lastAsleepAt < OLDEST_DATA_MS;
  }

  return {
    async poll(): Promise<void> {
      const deadline = clock.now() + LAST_REQUEST_MS;
      const status = await readStatus();
      const stillMs = standstill.lastedMs(status);
      const problem = problemOf(status);
      if (problem) throw isWaking() ? new Asleep(DARK) : new DeviceError(problem);
      if (awakeInverters(status).length === 0) throw sleep(status);
      lastAsleepAt = undefined;
      // `data_age` alone can stay the same, when the hub and OpenDTU poll in step. So can everything else at 0 W.
      if (stillMs > OLDEST_DATA_MS && status.inverters.some((it) => it.reachable && it.producing)) {
        throw new DeviceError("OpenDTU answers, but its figures have stopped updating. Restart it.");
      }

      let solarW = powerW(status);
      if (solarW === undefined && hasLostAnInverter(status)) solarW = await addUpOneByOne(status, deadline);
      host.emit({ solar_w: solarW, solar_total_wh: unlessFallen(lifetimeWh(status)) });
      if (!Number.isFinite(solarW)) throw badReply(host, "OpenDTU gives no power for its inverters. Restart it.");
    },
  };
}
