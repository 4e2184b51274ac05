import type { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import { messageOf } from "../../../../energy/text/errors.ts";
import type { Host } from "../../../driver.ts";
import { Cloud, type Forward } from "./cloud.ts";
import { Commands } from "./commands.ts";
import { Framer, strangeProtocol } from "./framer.ts";
import { answerTo, encodeFrame, type Frame, FUNCTION, isEncrypted, isTls } from "./frames.ts";
import type { Intake } from "./intake.ts";
import { StickTime } from "./stick_time.ts";

/** How the hub behaves towards sticks. */
export interface Manners {
  forward?: Forward | undefined;
  setsClock: boolean;
  /** Set when nothing is stored. Buffered records then get no ack, so that the stick keeps them. */
  onlyLooking?: boolean;
}

/** A peer that sends this much with no frame in it, or leaves this much unread, is no stick. */
const MOST_BYTES = 16 * 1024;

/** One stick's connection. */
export class Stick {
  readonly address: string;
  readonly commands: Commands;
  readonly time: StickTime;
  readonly cloud: Cloud | undefined;
  readonly #framer: Framer;
  #isNew = true;
  #isSealed = false;

  constructor(readonly socket: Socket, readonly host: Host, readonly intake: Intake, readonly manners: Manners) {
    const { forward, setsClock } = manners;
    this.address = socket.remoteAddress!;
    this.commands = new Commands(host.clock, (frame) => this.#write(encodeFrame(frame)));
    this.time = new StickTime(host, setsClock ? this.commands : undefined);
    this.cloud = forward && new Cloud(host, forward, setsClock, (bytes) => this.#write(bytes));
    this.#framer = new Framer(() => {
      host.count("bad_frames");
      intake.watch.saw("noise", this.address);
    });
  }

  /** Takes bytes from the socket. Returns whether they held anything of a stick's. */
  receive(chunk: Buffer): boolean {
    if (this.#isSealed || (this.#isNew && isTls(chunk))) return this.#seal([chunk]);
    this.#isNew = false;

    const frames = this.#framer.push(chunk);
    const strange = frames.length === 0 && strangeProtocol(chunk);
    if (strange) this.intake.watch.saw("unreadable", `the stick at ${this.address} ${strange}`);
    if (this.#framer.skipped > MOST_BYTES) this.socket.destroy();
    const taking: Promise<void>[] = [];
    for (const [i, frame] of frames.entries()) {
      if (!isEncrypted(frame)) taking.push(this.#take(frame));
      else if (this.cloud) return this.#seal([...frames.slice(i).map(encodeFrame), this.#framer.pending]);
      // With no cloud to answer its key exchange, a stick may yet carry on in the clear.
      else this.#sawEncrypted();
    }
    // The stick waits while the recorder does. An error must end this connection only, not the process.
    this.socket.pause();
    Promise.all(taking).then(() => this.socket.resume(), (error) => {
      this.host.note(`dropped the connection from ${this.address}: ${messageOf(error)}`);
      this.socket.destroy();
    });
    return frames.length > 0;
  }

  /** Ends everything that belongs to the connection. */
  close(): void {
    if (this.#framer.pending.length > 0 && this.#framer.skipped === 0 && !this.#isSealed) this.host.count("bad_frames");
    this.time.close();
    this.commands.close();
    this.cloud?.close();
  }

  async #take(frame: Frame): Promise<void> {
    if (this.socket.destroyed || this.commands.take(frame)) return;
    if (this.manners.onlyLooking && frame.function === FUNCTION.buffered) return;
    const answer = answerTo(frame);
    if (answer) this.#write(encodeFrame(answer));
    this.cloud?.forward(frame);
    this.time.keep(frame.function === FUNCTION.announce);
    await this.intake.take(frame, this);
  }

  /** Nothing is acked, since only the cloud could have understood it. */
  #sawEncrypted(): void {
    this.host.count("encrypted");
    this.intake.watch.saw("encrypted", this.address);
  }

  /** From here on the hub says nothing, and only passes bytes along. */
  #seal(chunks: Uint8Array[]): true {
    this.#isSealed = true;
    this.#sawEncrypted();
    this.commands.close();
    if (this.cloud) this.cloud.sealed = true;
    for (const chunk of chunks) this.cloud?.send(chunk);
    return true;
  }

  #write(bytes: Uint8Array): void {
    if (this.socket.writableLength > MOST_BYTES) this.socket.destroy();
    if (this.socket.writable) this.socket.write(bytes);
  }
}
