// One plug's own connection to the broker. While the hub may have the plug on, the connection's last will is an off.
import { createHash } from "node:crypto";
import type { Instant } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { Broker } from "./options.ts";
import { type Message, Session } from "./session.ts";

/** What a driver says of its plug. */
export interface PlugTopics {
  commandTopic: string;
  offPayload: string;
  topics: readonly string[];
  hear(message: Message): void;
  /** The connection was lost, so what was heard on it may be out of date. */
  forget(): void;
}

/** A will is fixed when a connection is made, so taking one on or giving it up is a new connection. */
export class PlugConnection {
  #session: Session;
  #wasOpened = false;
  #isClosed = false;
  #restoredAt: Instant | undefined;
  #onMessage: () => void = () => {};
  /** How often it has been found lost. Each loss may have set off the will. */
  losses = 0;

  constructor(readonly broker: Broker, readonly host: BaseHost, readonly plug: PlugTopics) {
    this.#session = this.#newSession(false);
  }

  /** Stands for the plug's uptime, so that an off by the will is not taken for a trip. */
  get sinceLossMs(): number | undefined {
    return this.#restoredAt === undefined ? undefined : this.host.clock.now() - this.#restoredAt;
  }

  /** Connects if need be, and resolves once all that the broker had for the hub has been heard. */
  async catchUp(): Promise<void> {
    if (!this.#session.connected) await this.#open();
    await this.#session.sync();
  }

  /** Publishes a command. It is never retained, or the plug would obey it again each time that it connects. */
  send(topic: string, payload: string): Promise<void> {
    return this.#session.sync([[topic, payload]], { retain: false });
  }

  /** Resolves with true as soon as a message has made something true, or with false after `mostMs`. */
  async waitFor(isTrue: () => boolean, mostMs: number): Promise<boolean> {
    if (isTrue()) return true;
    const outcome = Promise.withResolvers<boolean>();
    const cancel = this.host.clock.after(mostMs, () => outcome.resolve(false));
    this.#onMessage = (): void => {
      if (isTrue()) outcome.resolve(true);
    };
    return await outcome.promise.finally(cancel);
  }

  /** Has the broker switch the plug off if the connection ends. It comes before each on. */
  holdWill(): Promise<void> {
    return this.#setWill(true);
  }

  /** For a plug that is seen off. Whoever switches it on next may not be the hub. */
  dropWill(): Promise<void> {
    return this.#setWill(false);
  }

  /** Hangs up for good, which sets off the will if it is held. */
  close(): void {
    this.#isClosed = true;
    this.#session.close();
  }

  async #setWill(isWanted: boolean): Promise<void> {
    const isHeld = this.#session.purpose.will !== undefined;
    if (isHeld !== isWanted) {
      if (this.#session.connected) this.#wasOpened = false;
      await this.#session.leave();
      if (this.#isClosed) throw new DeviceError("it is stopping.");
      this.#session = this.#newSession(isWanted);
    }
    if (!this.#session.connected) await this.catchUp();
  }

  async #open(): Promise<void> {
    const wasLost = this.#wasOpened;
    this.#wasOpened = true;
    if (wasLost) {
      this.losses += 1;
      this.plug.forget();
    }
    await this.#session.open();
    if (wasLost) this.#restoredAt = this.host.clock.now();
  }

  #newSession(hasWill: boolean): Session {
    const { commandTopic, offPayload, topics, hear } = this.plug;
    // With the same id each time, the broker ends a dead connection at once, and its will cannot undo a later on.
    // One that only reads has an id of its own, or `check` would throw the running hub off the broker.
    const id = hasWill ? createHash("sha256").update(commandTopic).digest("hex") : crypto.randomUUID();
    return new Session(this.broker, this.host, {
      key: `devices.${this.host.name}`,
      clientId: `wattshed${id.slice(-12)}`,
      will: hasWill ? { topic: commandTopic, payload: offPayload, retain: false } : undefined,
      topics,
      hear: (message) => {
        hear(message);
        this.#onMessage();
      },
    });
  }
}
