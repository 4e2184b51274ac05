// The commands that a server can give a stick. Each body begins with the stick's serial.
import { Buffer } from "node:buffer";
import { type Clock, SECOND } from "../../../../energy/time.ts";
import { DeviceError } from "../../../driver.ts";
import { type Frame, FUNCTION, serialBytes, serialWidth, stickSerial, toBytes } from "./frames.ts";

/** The stick's own settings, by their numbers. */
export const PARAMETER = { uploadMinutes: 4, clock: 31 } as const;

const ANSWER_MS = 5 * SECOND;

/** The register or parameter that a command or its answer is about. */
export function subjectOf({ protocol, body }: Frame): number | undefined {
  const at = serialWidth(protocol);
  return body.length >= at + 2 ? body.readUInt16BE(at) : undefined;
}

/** Gives one stick commands, one at a time, and matches the answers by function and subject. */
export class Commands {
  #stick = { protocol: 0, serial: "" };
  #queue: Promise<unknown> = Promise.resolve();
  #waiting: { code: number; subject: number; settle(answer?: Buffer): void } | undefined;
  #closed = false;

  constructor(readonly clock: Clock, readonly send: (frame: Frame) => void) {}

  /** Sees every frame from the stick. Returns whether it was the answer to the hub's command. */
  take(frame: Frame): boolean {
    const { protocol, body } = frame;
    this.#stick = { protocol, serial: stickSerial(body) ?? this.#stick.serial };
    if (this.#waiting?.code !== frame.function || this.#waiting.subject !== subjectOf(frame)) return false;
    this.#waiting.settle(body.subarray(serialWidth(protocol) + 2));
    return true;
  }

  /** Gives the bytes that follow the subject in the answer. */
  ask(device: number, code: number, subject: number, rest: Buffer): Promise<Buffer> {
    const asking = this.#queue.then(async () => {
      const { protocol, serial } = this.#stick;
      const { promise, resolve } = Promise.withResolvers<Buffer | undefined>();
      const cancel = this.clock.after(ANSWER_MS, () => resolve(undefined));
      this.#waiting = { code, subject, settle: resolve };
      const body = Buffer.concat([serialBytes(protocol, serial), toBytes(subject), rest]);
      if (this.#closed) resolve(undefined);
      else this.send({ sequence: 1, protocol, device, function: code, body });
      const answer = await promise;
      cancel();
      this.#waiting = undefined;
      if (!answer) throw new DeviceError("the stick did not answer. Check its Wi-Fi, and try again.");
      return answer;
    });
    this.#queue = asking.catch(() => {});
    return asking;
  }

  async readParameter(parameter: number): Promise<string> {
    return (await this.ask(1, FUNCTION.readParameters, parameter, toBytes(parameter))).toString("latin1", 2);
  }

  async writeParameter(parameter: number, text: string): Promise<void> {
    const value = Buffer.concat([toBytes(text.length), Buffer.from(text)]);
    const [result] = await this.ask(1, FUNCTION.writeParameter, parameter, value);
    if (result !== 0) throw new DeviceError("the stick refused the setting.");
  }

  /** Fails the commands that are waiting, and all later ones. */
  close(): void {
    this.#closed = true;
    this.#waiting?.settle();
  }
}
