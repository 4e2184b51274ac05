// One WebSocket of one charger.
import { createRPCError, type RPCClient } from "ocpp-rpc";
import { type Clock, type Instant, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";
import { Dropped } from "../../wire/silence.ts";
import type { Payload } from "./calls.ts";

/** How long a charger has to answer. */
export const ANSWER_MS = 8 * SECOND;
/** No call starts later than this in a turn, so that a turn ends within 20 s. */
const TURN_MS = 10 * SECOND;

/** A turn's time is used up. What is left to do is done in the next. */
export class OutOfTime extends DeviceError {}

/** How a charger took a call. An error frame is a refusal. */
export type Reply = { kind: "result"; isAccepted: boolean; payload: unknown } | { kind: "error" } | { kind: "silence" };

/** Makes one call. It throws only if the connection is lost or the turn is over. */
export type Ask = (action: string, payload: Payload) => Promise<Reply>;

/** Whoever takes a connection's calls. */
export interface Receiver {
  /** Gives the answer, or undefined for a call that is not known. */
  receive(id: string, action: string, payload: unknown): Promise<Payload | undefined>;
  sawJunk(): void;
}

/** Whether a reply says `Accepted`. */
export function isAccepted(reply: Reply): boolean {
  return reply.kind === "result" && reply.isAccepted;
}

/** Calls in both directions, timed by the hub's clock. */
export class Connection {
  readonly #client: RPCClient;
  readonly #clock: Clock;
  #heardAt: Instant;
  #isOpen = true;

  constructor(client: RPCClient, clock: Clock, receiver: Receiver) {
    this.#client = client;
    this.#clock = clock;
    this.#heardAt = clock.now();
    client.handle(async ({ messageId = "", method = "", params }) => {
      // A connection that was replaced may still hold frames.
      const answer = this.#isOpen ? await receiver.receive(messageId, method, params) : undefined;
      if (!answer) throw createRPCError("NotImplemented");
      return answer;
    });
    client.on("message", ({ outbound }: { outbound: boolean }) => {
      if (!outbound) this.#heardAt = clock.now();
    });
    // With no response due, it was only an answer that came too late.
    client.on("badMessage", ({ response }: { response: unknown }) => response && receiver.sawJunk());
    client.on("socketError", ({ code }: { code?: string }) => code?.startsWith("WS_ERR") && receiver.sawJunk());
    client.on("close", () => this.#isOpen = false);
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** How long the charger has sent nothing. */
  get quietMs(): number {
    return this.#clock.now() - this.#heardAt;
  }

  /** Starts a turn: the calls that one call of the link makes. */
  turn(): Ask {
    const end = this.#clock.now() + TURN_MS;
    return (action, payload) => {
      if (this.#clock.now() <= end) return this.#ask(action, payload);
      return Promise.reject(new OutOfTime("answers too slowly. Check the charger's network."));
    };
  }

  async close(): Promise<void> {
    this.#isOpen = false;
    // A dead peer would never finish a polite close.
    await this.#client.close({ force: true }).catch(() => {});
  }

  async #ask(action: string, payload: Payload): Promise<Reply> {
    const patience = new AbortController();
    const cancel = this.#clock.after(ANSWER_MS, () => patience.abort("no answer"));
    try {
      const result = await this.#client.call(action, payload, { signal: patience.signal });
      return { kind: "result", isAccepted: (result as Payload | null)?.status === "Accepted", payload: result };
    } catch (error) {
      if (!this.#isOpen) throw new Dropped("lost its connection. Check the charger's network.");
      return error instanceof Error && "rpcErrorCode" in error ? { kind: "error" } : { kind: "silence" };
    } finally {
      cancel();
    }
  }
}
