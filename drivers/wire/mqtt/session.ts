// The one file that uses the mqtt package. Its own queue, timers and reconnecting are off: the actors do those jobs.
import type { Buffer } from "node:buffer";
import { readFile } from "node:fs/promises";
import { connect, type Socket } from "node:net";
import type { MqttClient } from "mqtt";
import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { endpointOf } from "../endpoint.ts";
import type { Broker } from "./options.ts";

/** A message from the broker. `retained` means that it is a stored one, of unknown age. */
export interface Message {
  topic: string;
  payload: string;
  retained: boolean;
}

/** What a session is for. `key` is its place in the config, for messages. */
export interface Purpose {
  key: string;
  clientId: string;
  /** What the broker publishes when the connection ends. It is retained unless it says otherwise. */
  will?: { topic: string; payload: string; retain?: boolean } | undefined;
  topics: readonly string[];
  hear(message: Message): void;
}

const ANSWER_MS = 5 * SECOND;
const KEEPALIVE_S = 60;
const MOST_MESSAGE_BYTES = 1 << 20;

/** A connection to a broker that can be opened again and again. `sync` must be called at least once a minute. */
export class Session {
  #client: MqttClient | undefined;
  /** Ends the connection, and fails whatever is waiting on it. */
  #fail: (problem: string) => void = () => {};
  #onFailure: (error: DeviceError) => void = () => {};
  #closed = false;

  constructor(readonly broker: Broker, readonly host: BaseHost, readonly purpose: Purpose) {}

  get connected(): boolean {
    return this.#client !== undefined;
  }

  /** Connects and subscribes. The session is clean, so the broker saves up nothing for it while it is away. */
  async open(): Promise<void> {
    const { url, username, password } = this.broker;
    const { key, clientId, will, topics, hear } = this.purpose;
    const { MqttClient } = await import("mqtt");
    const dial = await dialler(this.broker, key);
    if (this.#closed) throw new DeviceError("it is stopping.");
    const socket = dial().setNoDelay();
    const client = this.#client = new MqttClient(() => socket, {
      clientId,
      // MQTT allows no password without a name.
      username: username ?? (password && ""),
      password,
      will: will && { qos: 1, retain: true, ...will },
      keepalive: KEEPALIVE_S,
      timerVariant: { set: () => 0, clear: () => {} },
      reconnectPeriod: 0,
      queueQoSZero: false,
      writeCache: false,
    });
    let accepted = false;
    const fail = this.#fail = (problem): void => {
      socket.destroy();
      if (this.#client !== client) return;
      this.#client = undefined;
      if (accepted && !this.#closed) this.host.count("disconnects");
      this.#onFailure(new DeviceError(`${url} ${problem}.`));
    };
    const lost = (error?: Error): void => fail(explain(error, key));
    let unparsedBytes = 0;
    socket.on("close", () => lost()).on("error", lost).on("data", ({ length }: Buffer) => {
      if ((unparsedBytes += length) > MOST_MESSAGE_BYTES) fail("sent a message of over 1 MB. Check the topics");
    });
    client.on("error", lost).on("packetreceive", () => unparsedBytes = 0);
    client.on("message", (topic, payload, { retain }) => hear({ topic, payload: String(payload), retained: retain }));

    await this.#answer((done) =>
      client.once("connect", () => {
        accepted = true;
        client.subscribe([...topics], (error) => {
          if (error) fail(`refused a subscription. Let ${key}.username read ${topics.join(", ")}`);
          else done();
        });
      })
    );
  }

  /**
   * Publishes messages, retained unless told otherwise, and waits until the broker has handled them: it answers a ping
   * only after what came before. So no more than one batch ever waits for a slow broker.
   */
  sync(messages: Iterable<readonly [topic: string, payload: string]> = [], { retain = true } = {}): Promise<void> {
    const client = this.#client;
    if (!client) return Promise.reject(new DeviceError(`${this.broker.url} hung up.`));
    return this.#answer((done) => {
      for (const [topic, payload] of messages) client.publish(topic, payload, { retain });
      client.on("packetreceive", function listener({ cmd }): void {
        if (cmd !== "pingresp") return;
        client.off("packetreceive", listener);
        done();
      });
      client.sendPing();
    });
  }

  /** Hangs up for good. It sends no DISCONNECT, so that the broker publishes the will after a clean stop too. */
  close(): void {
    this.#closed = true;
    this.#fail("was left, because the hub is stopping");
  }

  /** Hangs up for good with a DISCONNECT, so that the broker drops the will. */
  async leave(): Promise<void> {
    this.#closed = true;
    const client = this.#client;
    // The wait ends when the connection does, which it takes as a failure.
    if (client) await this.#answer(() => client.end()).catch(() => {});
  }

  async #answer(ask: (done: () => void) => void): Promise<void> {
    const late = `did not answer within ${ANSWER_MS / SECOND} s. Check the broker, and ${this.purpose.key}.url`;
    const cancel = this.host.clock.after(ANSWER_MS, () => this.#fail(late));
    await new Promise<void>((resolve, reject) => {
      this.#onFailure = reject;
      ask(resolve);
    }).finally(cancel);
  }
}

/** An error's code is a number for a CONNACK's refusal (1 to 5), and a higher one for bytes that are not MQTT. */
function explain(error: Error & { code?: unknown } | undefined, key: string): string {
  const code = error?.code;
  if (code === 4 || code === 5) return `refused the login. Check ${key}.username and ${key}.password`;
  if (typeof code === "number") {
    return code < 4 ? `refused the connection with code ${code}. See its log` : `does not speak MQTT. Check ${key}.url`;
  }
  if (/cert|verify|issuer/i.test(String(code))) {
    return `has a certificate that the hub cannot trust. Check its name, and ${key}.ca_file`;
  }
  return `cannot be reached, or hung up. Check that the broker is running, and ${key}.url`;
}

async function dialler({ url, ca_file }: Broker, key: string): Promise<() => Socket> {
  const { protocol, hostname, port } = new URL(url);
  const endpoint = endpointOf(hostname, Number(port));
  if (protocol === "mqtt:") return () => connect(endpoint);
  const tls = await import("node:tls");
  const ca = ca_file && await readFile(ca_file, "utf8").catch(() => "");
  if (ca !== undefined && !ca.includes("BEGIN CERTIFICATE")) {
    throw new DeviceError(`${key}.ca_file must be a PEM certificate that the hub can read.`);
  }
  return () => tls.connect({ ...endpoint, ca });
}
