import type { Buffer } from "node:buffer";
import type { DeviceError } from "../../../driver.ts";
import type { Reply, Request } from "../messages.ts";

/** The request that is in flight. */
export interface Asked {
  unit: number;
  request: Request;
}

/** What the bytes so far amount to. `rest` is those that have yet to be understood. */
export type Heard =
  | { kind: "nothing yet"; rest: Buffer }
  | { kind: "reply"; reply: Reply; rest: Buffer; followedNoise?: boolean }
  /** The stream has lost its place. */
  | { kind: "garbled" }
  /** A stick says that it has no reply to give. `why` follows its address. */
  | { kind: "no reply"; why: string };

/** How requests and replies are wrapped on one bus. It outlives a connection, so it can keep what it learns. */
export interface Framing {
  transport: "stream" | "datagrams";
  /** What to check, beside the unit, when nothing comes back. */
  suspects: string;
  wrap(asked: Asked): Buffer;
  /** Looks through what has arrived. Between requests, nothing is asked. `send` is for answering a heartbeat. */
  hear(bytes: Buffer, asked: Asked | undefined, send: (bytes: Buffer) => void): Heard;
  /** Whether a read that has just failed should go again at once. */
  deservesRetry?(error: DeviceError, tries: number): boolean;
}
