// A simulated charger's connection: ocpp-rpc's own client, with strict schemas.
import { RPCClient } from "ocpp-rpc";
import type { Payload } from "../calls.ts";
import { fitsSchema } from "../schema.ts";

type ClientOptions = ConstructorParameters<typeof RPCClient>[0];

/** A demo runs for days, so only the latest messages are kept, and all invalid ones. */
const MOST_RECEIVED = 10_000;

/** Where a simulated charger calls, on loopback, and as whom. */
export interface Dialling {
  port: number;
  id: string;
  password?: string | undefined;
}

/** A message from the hub. For a result or an error, `action` is that of the charger's call. */
export interface Received {
  kind: "call" | "result" | "error";
  action: string;
  payload: unknown;
  isValid: boolean;
}

/** A call that waits for its turn. */
export interface Outgoing {
  action: string;
  /** Made when it is sent, since a transaction's id may come later than the event. */
  payload(): Payload;
  answered?(result: Payload): void;
  /** Calls about a charge outlast an outage. */
  isKept?: boolean;
}

/** Sends calls one at a time, and records all that comes back. */
export class Line {
  readonly received: Received[] = [];
  readonly invalid: Received[] = [];
  #client: RPCClient | undefined;
  #queue: Outgoing[] = [];
  #sending: Promise<void> | undefined;

  constructor(readonly dialling: Dialling, readonly answer: (action: string, call: Payload) => Promise<Payload>) {}

  get isOpen(): boolean {
    return this.#client?.state === RPCClient.OPEN;
  }

  /** Resolves once nothing more can be sent. */
  async drained(): Promise<void> {
    while (this.#sending) await this.#sending;
  }

  /** Connects, and sends `greeting` before what is queued. Returns whether the hub let it in. */
  async open(greeting: Outgoing[]): Promise<boolean> {
    const { port, id, password } = this.dialling;
    // The library's timers run on real time, so they are all off.
    const client = new RPCClient({
      endpoint: `ws://127.0.0.1:${port}`,
      identity: id,
      password: password ?? null,
      protocols: ["ocpp1.6"],
      strictMode: true,
      reconnect: false,
      pingIntervalMs: 0,
      callTimeoutMs: 0,
    } as ClientOptions);
    this.#client = client;
    this.#record(client);
    client.handle(({ method = "", params = {} }) => this.answer(method, params));
    const isOpen = await client.connect().then(() => true, () => false);
    if (isOpen) this.#queue = [...greeting, ...this.#queue.filter((call) => call.isKept)];
    this.#flush();
    return isOpen;
  }

  send(call: Outgoing): void {
    if (this.isOpen || call.isKept) this.#queue.push(call);
    this.#flush();
  }

  /** Sends any text as a frame, past the schemas. */
  sendRaw(text: string): void {
    if (this.isOpen) this.#client?.sendRaw(text);
  }

  async close(): Promise<void> {
    await this.#client?.close({ force: true }).catch(() => {});
  }

  #flush(): void {
    this.#sending ??= this.#sendAll().finally(() => {
      this.#sending = undefined;
      if (this.isOpen && this.#queue.length > 0) this.#flush();
    });
  }

  async #sendAll(): Promise<void> {
    for (let [call] = this.#queue; call && this.isOpen; [call] = this.#queue) {
      const result = await this.#client?.call(call.action, call.payload()).catch(() => undefined);
      if (!result && !this.isOpen) return;
      this.#queue = this.#queue.filter((other) => other !== call);
      if (result) call.answered?.(result as Payload);
    }
  }

  #record(client: RPCClient): void {
    const actions = new Map<unknown, string>();
    const keep = (message: Received): void => {
      if (this.received.push(message) > MOST_RECEIVED) this.received.shift();
      if (!message.isValid) this.invalid.push(message);
    };
    client.on("call", ({ outbound, payload: [, id, action, payload] }) => {
      if (outbound) actions.set(id, action);
      else keep({ kind: "call", action, payload, isValid: fitsSchema(action, "req", payload) });
    });
    client.on("response", ({ outbound, payload: [type, id, payload] }) => {
      const action = actions.get(id);
      if (outbound || action === undefined) return;
      actions.delete(id);
      const isResult = type === 3;
      const isValid = isResult && fitsSchema(action, "conf", payload);
      keep({ kind: isResult ? "result" : "error", action, payload, isValid });
    });
    client.on("badMessage", ({ buffer, response }) => {
      if (response) keep({ kind: "error", action: "", payload: String(buffer), isValid: false });
    });
  }
}
