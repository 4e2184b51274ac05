import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link, type Values } from "../../driver.ts";
import { badReply } from "../../http.ts";
import { type Answer, Connection } from "./connection.ts";
import { type Meters, parseBody, PATHS, readCharge, readGrid, readMeters, STOPPED_AFTER_MS } from "./replies.ts";
import { isRefused, Session } from "./session.ts";

/** Where a gateway is, and how to get in. */
export interface Gateway {
  host: string;
  port: number;
  password: string;
  fingerprint?: string | undefined;
}

/** No request begins later than this into a poll, so that the poll ends in time. */
const LAST_REQUEST_MS = 15 * SECOND;

/** Reads a gateway's meters, grid status and charge. */
export function connectPowerwall(gateway: Gateway, host: Host): Link {
  const { clock } = host;
  const connection = new Connection(gateway, host);
  const session = new Session(connection, gateway.password, host);
  let lastChange: { meterTime?: number | undefined; at: number } = { at: clock.now() };

  function unusable(path: string, answer: Answer): DeviceError {
    if (answer.status === 502) {
      return new DeviceError("the battery system is stopped or starting (HTTP 502). Check it in the Tesla app.");
    }
    return badReply(
      host,
      isRefused(answer)
        ? `the gateway does not let the hub read ${path} (HTTP ${answer.status}).`
        : `the reply to ${path} (HTTP ${answer.status}) is not a Powerwall's. Check devices.${host.name}.host and port.`,
    );
  }

  /** The meters' values, unless the gateway only repeats old ones. */
  function current({ values, time, stopped }: Meters): Values {
    if (time === undefined || time !== lastChange.meterTime) lastChange = { meterTime: time, at: clock.now() };
    if (Math.abs(clock.now() - lastChange.at) > STOPPED_AFTER_MS) {
      throw new DeviceError("the gateway answers, but its meters have stopped updating. Check it in the Tesla app.");
    }
    const problem = `the ${stopped.join(" and ")} meter has stopped updating, so its figures are left out.`;
    host.alert("meters", stopped.length > 0 ? problem : undefined);
    return values;
  }

  return {
    async poll(): Promise<void> {
      const started = clock.now();
      // Only this path may cause a login, so that one which is missing or forbidden cannot cause a run of them.
      const first = await session.getOrLogIn(PATHS.meters);
      const meters = readMeters(bodyOf(first));
      if (!meters) throw unusable(PATHS.meters, first);
      const values = { ...current(meters) };
      let problem: DeviceError | undefined;
      try {
        for (const [path, read] of [[PATHS.grid, readGrid], [PATHS.charge, readCharge]] as const) {
          if (clock.now() - started > LAST_REQUEST_MS) break;
          const answer = await session.get(path);
          const more = read(bodyOf(answer));
          if (more) Object.assign(values, more);
          else problem = unusable(path, answer);
        }
      } finally {
        // As one reading, so that no rule sees the power of a house that is off grid before it sees that.
        host.emit(values);
      }
      if (problem) throw problem;
    },
    close: () => connection.close(),
  };
}

function bodyOf({ status, body }: Answer): Record<string, unknown> {
  return status === 200 ? parseBody(body) : {};
}
