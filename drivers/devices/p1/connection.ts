import type { Instant } from "../../../energy/time.ts";
import type { DeviceError, Host } from "../../driver.ts";
import { openSocket, type Wire, type WireEvents } from "../../wire/byte_stream.ts";
import { openSerial, type SerialPort } from "../../wire/serial.ts";
import { TelegramFinder } from "./finder.ts";
import type { Intake } from "./intake.ts";

/** A cable on this machine, or a bridge on the network. */
export type Route = SerialPort | { host: string; port: number };

/** A route, as a message names it. */
export function placeOf(route: Route): string {
  return "path" in route ? route.path : `${route.host}:${route.port}`;
}

/** One connection to the port, which feeds an intake. Nothing is ever written to it. */
export class Connection {
  readonly startedAt: Instant;
  hasOpened = false;
  hasBytes = false;
  /** Why it ended, unless the hub closed it. */
  failure: DeviceError | undefined;
  readonly #wire: Wire;
  #isClosed = false;

  constructor(route: Route, intake: Intake, { clock }: Host) {
    this.startedAt = clock.now();
    // Its own, so that half a telegram is never finished by the next connection.
    const finder = new TelegramFinder();
    const events: WireEvents = {
      opened: () => void (this.hasOpened = true),
      data: (bytes) => {
        if (this.#isClosed) return;
        this.hasBytes = true;
        for (const found of finder.push(bytes)) intake.take(found);
      },
      ended: (error) => {
        if (this.#isClosed) return;
        this.failure = error;
        this.close();
        intake.flush();
      },
    };
    this.#wire = "path" in route ? openSerial(route, clock, events) : openSocket(route.host, route.port, events);
  }

  close(): void {
    this.#isClosed = true;
    this.#wire.close();
  }
}
