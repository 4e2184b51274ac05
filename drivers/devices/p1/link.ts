import { quote } from "../../../energy/text/text.ts";
import { type Instant, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { waitUntil } from "../../wire/wait.ts";
import { Connection, placeOf, type Route } from "./connection.ts";
import { ENCRYPTED, FRESH_MS, Intake } from "./intake.ts";

/** Long enough to join a meter that sends every 10 s just after a telegram has begun. */
const CHECK_WAITS_MS = 15 * SECOND;

/** Listens to a P1 port. Its poll keeps the connection up, and says why no readings come. */
export function connectP1(route: Route, host: Host): Link {
  const { clock } = host;
  const place = placeOf(route);
  const intake = new Intake(host);
  let connection: Connection | undefined;
  /** What went wrong with the last connection stands until a reading comes, or the next one goes wrong. */
  let lastError: DeviceError | undefined;

  const isRecent = (time: Instant | undefined): boolean =>
    time !== undefined && Math.abs(clock.now() - time) <= FRESH_MS;

  function explain({ failure, hasOpened, hasBytes }: Connection): DeviceError {
    const { standing } = intake;
    if (standing.kind === "encrypted") return new DeviceError(`${ENCRYPTED} Then restart the hub.`);
    if ("problem" in standing) return new DeviceError(standing.problem);
    if (failure) return failure;
    if (!hasOpened) return new DeviceError(`${place} does not answer. Check its address, and that it has power.`);
    if (hasBytes) return new DeviceError(`${place} sends bytes, but no telegram. ${lineAdvice(route, host.name)}`);
    return new DeviceError(
      `${place} is open, but nothing comes. Check the cable. In Belgium, the grid company must open the P1 port first.`,
    );
  }

  function keepConnected(): void {
    // A bridge that has lost power or Wi-Fi leaves the connection open, and a new one also ends a backlog.
    const isAlive = isRecent(connection?.startedAt) || isRecent(intake.lastRead?.at);
    if (isAlive && !connection?.failure) return;
    if (connection) lastError = explain(connection);
    connection?.close();
    connection = new Connection(route, intake, host);
  }

  function poll(): void {
    const { kind } = intake.standing;
    if (connection && kind === "encrypted") {
      connection.close();
      throw explain(connection);
    }
    keepConnected();
    if (isRecent(intake.lastRead?.at)) lastError = undefined;
    else if (connection && kind === "refused") throw explain(connection);
    else if (lastError) throw lastError;
  }

  return {
    poll: () => Promise.try(poll),
    async check(): Promise<string> {
      const tried = connection ??= new Connection(route, intake, host);
      const isHopeless = (): boolean => !!tried.failure || ["refused", "encrypted"].includes(intake.standing.kind);
      await waitUntil(clock, CHECK_WAITS_MS, () => intake.lastRead !== undefined || isHopeless());
      if (!intake.lastRead) throw explain(tried);
      return `meter ${quote(intake.lastRead.header)}.`;
    },
    close(): void {
      connection?.close();
      intake.flush();
    },
  };
}

function lineAdvice(route: Route, name: string): string {
  const cure = "path" in route
    ? `Set devices.${name}.baud to 9600 for DSMR 2.2 and 3, or else to 115200.`
    : "Use the bridge's port for raw bytes, and set its line to 9600 7E1 for DSMR 2.2 and 3, or else to 115200 8N1.";
  return `${cure} If that is right, the cable may not invert the signal, or the meter may encrypt it.`;
}
