// Turns the datagrams on a port into one meter's readings, and knows why there are none.
import { type Instant, SECOND } from "../../../energy/time.ts";
import type { Host } from "../../driver.ts";
import { isPrivate } from "../../wire/addresses.ts";
import { Newest } from "../../wire/newest.ts";
import { clampFields, type Fitting } from "../../wire/clamp.ts";
import { Order } from "./order.ts";
import { type MeterReading, parsePacket } from "./packet.ts";

/** Which meter is meant, and how it is fitted. */
export interface Choice extends Fitting {
  meter_serial?: number | undefined;
}

const READING_EVERY_MS = SECOND;
/** Meters send every second at the slowest, so a second one shows itself in this time. */
const LISTEN_FIRST_MS = 2 * SECOND;
/** A sender can make up serials and protocols. */
const MOST_KINDS = 8;
const SERIALS_KEY = "serials";

/** Takes in the datagrams for one device. */
export class Intake {
  /** The last reading that was emitted. */
  lastRead: { serial: number; at: Instant } | undefined;
  /** Every meter that has been heard, in earlier runs too: one of two may be silent after a restart. */
  readonly serials: Set<number>;
  /** The kinds of packet that were dropped since the last reading, by the names that they are counted under. */
  readonly dropped = new Set<string>();
  readonly #choice: Choice;
  readonly #host: Host;
  readonly #order = new Order();
  readonly #protocols = new Set<string>();
  readonly #newest: Newest<MeterReading>;

  constructor(choice: Choice, host: Host) {
    this.#choice = choice;
    this.#host = host;
    this.serials = new Set(host.recall<number[]>(SERIALS_KEY));
    this.#newest = new Newest(host.clock, (reading) => this.#emit(reading));
  }

  /** Whether there are several meters, and the config does not say which. */
  get isAmbiguous(): boolean {
    return this.#choice.meter_serial === undefined && this.serials.size > 1;
  }

  take(datagram: Uint8Array, sender: string): void {
    if (!isPrivate(sender)) return this.#drop("public_packets");
    const packet = parsePacket(datagram);
    if (packet.kind === "bad") return this.#drop("bad_packets");
    if (packet.kind === "other") return this.#dropProtocol(packet.protocol);

    const { reading } = packet;
    this.#noteSerial(reading.serial);
    if (this.isAmbiguous) return this.#newest.drop();
    if (reading.serial !== (this.#choice.meter_serial ?? reading.serial)) return;
    const place = this.#order.place(reading, this.#host.clock.now());
    if (place === "next") this.#newest.offer(reading, this.#waitMs());
    else this.#drop(`${place}_packets`);
  }

  close(): void {
    this.#newest.drop();
  }

  #waitMs(): number {
    if (!this.lastRead) return this.#choice.meter_serial === undefined ? LISTEN_FIRST_MS : 0;
    const sinceMs = Math.abs(this.#host.clock.now() - this.lastRead.at);
    return Math.max(0, READING_EVERY_MS - sinceMs);
  }

  #emit(reading: MeterReading): void {
    this.#host.emit(clampFields(reading, this.#choice));
    this.lastRead = { serial: reading.serial, at: this.#host.clock.now() };
    this.dropped.clear();
  }

  #noteSerial(serial: number): void {
    if (this.serials.has(serial) || this.serials.size >= MOST_KINDS) return;
    this.serials.add(serial);
    // A failing disk is reported by the recorder, and is no reason to stop reading.
    this.#host.remember(SERIALS_KEY, [...this.serials]).catch(() => {});
  }

  #dropProtocol(protocol: string): void {
    if (this.#protocols.size < MOST_KINDS) this.#protocols.add(protocol);
    this.#drop(`protocol_${this.#protocols.has(protocol) ? protocol : "other"}_packets`);
  }

  #drop(kind: string): void {
    this.#host.count(kind);
    this.dropped.add(kind);
  }
}
