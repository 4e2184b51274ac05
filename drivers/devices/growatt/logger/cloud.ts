// Proxy mode. The hub still answers the stick itself, so the cloud gets a copy and can hold nothing up.
import { Buffer } from "node:buffer";
import { connect, type Socket } from "node:net";
import { messageOf } from "../../../../energy/text/errors.ts";
import { type Instant, MINUTE } from "../../../../energy/time.ts";
import type { Host } from "../../../driver.ts";
import { PARAMETER, subjectOf } from "./commands.ts";
import { Framer } from "./framer.ts";
import { encodeFrame, type Frame, FUNCTION, isAnswered, serialWidth } from "./frames.ts";

/** Where to forward to. */
export interface Forward {
  host: string;
  port: number;
}

const ANSWER_MS = MINUTE;
const RETRY_MS = MINUTE;
const MOST_UNSENT = 256 * 1024;
const READS: readonly number[] = [FUNCTION.readRegisters, FUNCTION.readParameters];
const WRITES: readonly number[] = [FUNCTION.writeRegister, FUNCTION.writeRegisters, FUNCTION.writeParameter];

/** The allow-list. The stick has had its acks and echoes from the hub, and must not get them twice. */
function verdictOn(frame: Frame, hubSetsClock: boolean): "pass" | "drop" | "block" {
  const { function: code, body } = frame;
  if (isAnswered(code)) return "drop";
  if (READS.includes(code)) return "pass";
  // By its length too, so that no other parameter can ride behind the time.
  const isTime = subjectOf(frame) === PARAMETER.clock && body.length === serialWidth(frame.protocol) + 23;
  if (code === FUNCTION.writeParameter && isTime) return hubSetsClock ? "drop" : "pass";
  const isAck = body.length === 1 && body[0] === 0 && !WRITES.includes(code);
  return isAck ? "pass" : "block";
}

/** One stick's connection to the cloud. It is opened when there is something to send, with the name looked up afresh. */
export class Cloud {
  /** Set for an encrypted stick, whose bytes pass both ways unread. */
  sealed = false;
  #socket: Socket | undefined;
  #failedAt: Instant = -Infinity;
  #cancelWait: (() => void) | undefined;
  /** The cloud learns of the inverters from their announces, which the stick does not repeat for a new connection. */
  readonly #announces = new Map<number, Buffer>();
  /** The functions whose answers the cloud is waiting for. */
  readonly #asked = new Set<number>();
  readonly #told = new Set<number>();

  constructor(
    readonly host: Host,
    readonly to: Forward,
    readonly hubSetsClock: boolean,
    readonly toStick: (bytes: Uint8Array) => void,
  ) {}

  /** The port that it calls from. A connection from there is the hub's own, sent back by local DNS. */
  get localPort(): number | undefined {
    return this.#socket?.localPort;
  }

  /** Passes on a frame from the stick. */
  forward(frame: Frame): void {
    const code = frame.function;
    // A late answer to one of the hub's own commands.
    if ([...READS, ...WRITES].includes(code) && !this.#asked.has(code)) return;
    const bytes = encodeFrame(frame);
    this.send(bytes, isAnswered(code));
    if (code === FUNCTION.announce) this.#announces.set(frame.device, bytes);
  }

  /** Passes on bytes. They are lost if the cloud is down. */
  send(bytes: Uint8Array, expectsAnswer = false): void {
    const { clock } = this.host;
    if (!this.#socket && Math.abs(clock.now() - this.#failedAt) < RETRY_MS) return this.host.count("not_forwarded");
    const socket = this.#socket ??= this.#open();
    socket.write(bytes);
    if (socket.writableLength > MOST_UNSENT) return this.fail("it takes nothing in");
    if (expectsAnswer) this.#cancelWait ??= clock.after(ANSWER_MS, () => this.fail("it does not answer"));
  }

  /** Gives the connection up for a while, and says why. */
  fail(why: string): void {
    this.#hangUp();
    this.#failedAt = this.host.clock.now();
    this.host.count("cloud_failures");
    this.host.alert("cloud", `cannot forward to ${this.to.host}: ${why}. The hub reads on, but the app gets nothing.`);
  }

  /** Ends its alert too. The stick's next connection tries the cloud afresh. */
  close(): void {
    this.#hangUp();
    if (this.#failedAt > -Infinity) this.host.alert("cloud");
  }

  #hangUp(): void {
    this.#cancelWait?.();
    this.#socket?.destroy();
    this.#socket = this.#cancelWait = undefined;
    this.#asked.clear();
  }

  #open(): Socket {
    const socket = connect(this.to);
    const framer = new Framer(() => this.host.count("bad_cloud_frames"));
    const lost = (why: string): void => void (this.#socket === socket && this.fail(why));
    socket.on("error", (error) => lost(messageOf(error))).on("close", () => lost("it closed the connection"));
    socket.on("data", (chunk: Buffer) => {
      const frames = this.sealed ? [] : framer.push(chunk);
      if (this.sealed) this.toStick(chunk);
      else if (frames.length === 0) return;
      this.#cancelWait?.();
      this.#cancelWait = undefined;
      this.host.alert("cloud");
      for (const frame of frames) this.#fromCloud(frame);
    });
    if (this.#announces.size > 0) socket.write(Buffer.concat([...this.#announces.values()]));
    return socket;
  }

  #fromCloud(frame: Frame): void {
    const verdict = verdictOn(frame, this.hubSetsClock);
    if (verdict === "pass") {
      this.#asked.add(frame.function);
      this.toStick(encodeFrame(frame));
    }
    if (verdict !== "block") return;
    this.host.count("blocked_commands");
    if (this.#told.has(frame.function)) return;
    this.#told.add(frame.function);
    const what = `function 0x${frame.function.toString(16)}, register or parameter ${subjectOf(frame) ?? "none"}`;
    this.host.note(`blocked a command from the cloud (${what}). Growatt's app cannot change settings through the hub.`);
  }
}
