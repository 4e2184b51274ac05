import { screen } from "../../../energy/fields.ts";
import { quote } from "../../../energy/text/text.ts";
import { DAY, SECOND } from "../../../energy/time.ts";
import { Asleep, DeviceError, type Feed, type Host, type Link, type Values } from "../../driver.ts";
import { badReply, Unreachable } from "../../http.ts";
import { HttpLogin } from "../../wire/http/login.ts";
import { describeJunk, JunkWatch } from "../../wire/junk_watch.ts";
import { ABOUT_PATHS, type Facts, parseAbout } from "./about.ts";
import { History } from "./history.ts";
import { describeUnread, parseLivedata, type Source } from "./livedata.ts";
import { valueOf } from "./points.ts";
import { feedsFor } from "./unit_names.ts";

/** Where a logger is, and how to get in. */
export interface LoggerAddress {
  url: string;
  username: string;
  password?: string | undefined;
}

const LIMITS = { timeoutMs: 7 * SECOND, mostBytes: 4 << 20 };

/** Dusk takes the output below this before it takes the logger's power. */
const DUSK_W = 250;

/** Reads one logger, and all that is behind it. */
export function connectAbb({ url, username, password = "" }: LoggerAddress, host: Host): Link {
  const key = `devices.${host.name}`;
  const login = new HttpLogin(url, { username, password }, host.clock);
  const history = new History(host, get);
  const junkWatch = new JunkWatch(host);
  let last = { time: host.clock.now(), solarW: 0, hasBattery: host.lastStored("battery_w") !== undefined };
  let answering = true;

  async function get(path: string): Promise<string> {
    const { status, body } = await login.get(path, `${key}.url`, LIMITS);
    if (status === 200) return body;
    if (status === 401 || status === 403) {
      throw new DeviceError(`the logger refused the login. Check ${key}.username and ${key}.password.`);
    }
    if (status !== 404) strangeReply(status);
    throw new DeviceError(`this logger has no REST API, so it is not supported. Check that ${key}.url is the logger.`);
  }

  function strangeReply(status: number): never {
    throw badReply(host, `the reply (HTTP ${status}) is not an ABB logger's. Check ${key}.url.`);
  }

  async function about(path: string): Promise<Facts | undefined> {
    return await login.get(path, `${key}.url`).then(({ body }) => parseAbout(body), () => undefined);
  }

  /** Silence is the night, unless a battery keeps the logger up, or it began in full sun, or no night is that long. */
  function silence(message: string): never {
    const isNight = !last.hasBattery && last.solarW < DUSK_W && host.clock.now() - last.time < DAY;
    throw isNight ? new Asleep(`that is normal in the dark. By day: ${message}`) : new DeviceError(message);
  }

  async function explain(error: unknown): Promise<never> {
    if (!(error instanceof Unreachable)) throw error;
    if (answering) host.count("silences");
    answering = false;
    const status = await about("/v1/status");
    if (!status) silence(error.message);
    throw new DeviceError(
      status.logger === "VSN300" && status.firmware === "2.0.0"
        ? "the logger's firmware 2.0.0 gives no live data. Install 2.0.1 from the update tab of its own page."
        : "the logger answers, but not with live data. If that lasts, restart it from its own page.",
    );
  }

  async function read(): Promise<void> {
    const { sources, unread } = parseLivedata(await get("/v1/livedata").catch(explain)) ?? strangeReply(200);
    answering = true;
    const readings = new Map<Feed, Values>();
    for (const [source, feed] of await feedsFor(host, sources)) {
      history.heard(source, feed);
      readings.set(feed, { ...readings.get(feed), ...source.values });
    }
    for (const [feed, values] of readings) feed.emit(values);
    const junk = new Set(sources.flatMap(({ values }) => screen(values).skipped));
    junkWatch.saw("values", describeJunk("the logger", [...junk], "Restart it from its own page."));

    const inverters = sources.filter(({ kind }) => kind !== "meter");
    const unsupported = unread.length > 0 ? describeUnread(unread) : undefined;
    if (unsupported && inverters.length === 0) throw new DeviceError(unsupported);
    host.alert("unsupported", unsupported);
    if (inverters.length === 0) silence("the logger lists no inverter. Check the inverter's display.");
    last = {
      time: host.clock.now(),
      solarW: Math.max(...inverters.map(({ values }) => values.solar_w || 0)),
      hasBattery: inverters.some(({ values }) => values.battery_w !== undefined),
    };
    host.alert("alarm", inverters.flatMap(alarmOf).join(" ") || undefined);
  }

  return {
    poll: () => read().then(() => history.fillSome()),
    async check(): Promise<string> {
      await read();
      const facts = new Map([["login", login.scheme ?? "none"]]);
      for (const path of ABOUT_PATHS) {
        for (const [name, value] of Object.entries(await about(path) ?? {})) if (value) facts.set(name, value);
      }
      return `${[...facts].map(([name, value]) => `${name} ${quote(value)}`).join(", ")}.`;
    },
  };
}

function alarmOf({ id, points }: Source): string[] {
  const code = valueOf(points, "alarm");
  return code ? [`inverter ${quote(id)} reports alarm ${code}. Its display or its own page says more.`] : [];
}
