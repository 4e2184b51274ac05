import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { type Listening, listenOnLoopback } from "../listen.ts";

interface Client {
  filters: string[];
  will?: [topic: string, payload: string, retain: boolean] | undefined;
}

const [CONNECT, CONNACK, PUBLISH, SUBSCRIBE, SUBACK, PINGREQ, PINGRESP, DISCONNECT] = [1, 2, 3, 8, 9, 12, 13, 14];

/** A broker, as a simulated device uses it. */
export interface SimulatedBus {
  publish(topic: string, value: unknown, retain?: boolean): void;
  listen(hear: (topic: string, payload: string) => void): void;
}

/** A small MQTT 3.1.1 broker: logins, wildcards, retained messages and wills, at QoS 0. */
export class BrokerSimulator implements SimulatedBus {
  /** `silent` takes everything and answers nothing. `down` hangs up at once. `web` answers as a web server. */
  behaviour: "normal" | "silent" | "down" | "web" | "no-subscriptions" = "normal";
  /** If set, the password that clients must give. */
  password: string | undefined;
  readonly retained: Map<string, string> = new Map();
  /** Hears every message that is published. */
  onMessage: (topic: string, payload: string) => void = () => {};
  receivedBytes = 0;
  listening!: Listening;
  readonly #clients = new Map<Socket, Client>();
  readonly #devices: ((topic: string, payload: string) => void)[] = [];

  static async start(port = 0): Promise<BrokerSimulator> {
    const simulator = new BrokerSimulator();
    simulator.listening = await listenOnLoopback(createServer((socket) => simulator.#serve(socket)), port);
    return simulator;
  }

  get url(): string {
    return `mqtt://127.0.0.1:${this.listening.port}`;
  }

  /** The filters that its clients are subscribed to. */
  get subscriptions(): string[] {
    return [...this.#clients.values()].flatMap((it) => it.filters);
  }

  /** Publishes as a device would. Anything but text is sent as JSON. */
  publish(topic: string, value: unknown, retain = false): void {
    const payload = typeof value === "string" ? value : JSON.stringify(value);
    if (retain && payload) this.retained.set(topic, payload);
    else if (retain) this.retained.delete(topic);
    this.onMessage(topic, payload);
    for (const [socket, { filters }] of this.#clients) {
      if (filters.some((it) => matches(it, topic))) socket.write(publication(topic, payload, false));
    }
    for (const hear of this.#devices) hear(topic, payload);
  }

  /** Lets a simulated device hear every message, after the clients have. */
  listen(hear: (topic: string, payload: string) => void): void {
    this.#devices.push(hear);
  }

  /** Cuts every connection, as a fault in the network would. */
  dropClients(): void {
    for (const socket of this.#clients.keys()) this.#drop(socket);
  }

  #drop(socket: Socket): void {
    const will = this.#clients.get(socket)?.will;
    this.#clients.delete(socket);
    socket.destroy();
    if (will) this.publish(...will);
  }

  #serve(socket: Socket): void {
    let pending = Buffer.alloc(0);
    this.#clients.set(socket, { filters: [] });
    socket.setNoDelay().on("close", () => this.#drop(socket)).on("data", (chunk: Buffer) => {
      this.receivedBytes += chunk.length;
      if (this.behaviour === "down") return this.#drop(socket);
      if (this.behaviour === "web") return void socket.end("HTTP/1.1 400 Bad Request\r\n\r\n".padEnd(200));
      if (this.behaviour === "silent") return;
      pending = Buffer.concat([pending, chunk]);
      while (this.#clients.has(socket)) {
        const start = pending.findIndex((byte, i) => i > 0 && byte < 128) + 1;
        const end = start + pending.subarray(1, start).reduceRight((sum, byte) => sum * 128 + byte % 128, 0);
        if (start === 0 || end > pending.length) return;
        this.#handle(socket, pending[0]!, pending.subarray(start, end));
        pending = pending.subarray(end);
      }
    });
  }

  #handle(socket: Socket, head: number, body: Buffer): void {
    const client = this.#clients.get(socket)!;
    let at = 0;
    const bytes = (count: number): Buffer => body.subarray(at, at += count);
    const text = (): string => bytes(bytes(2).readUInt16BE()).toString();
    const type = head >> 4;
    if (type === CONNECT) {
      const [_protocol, flags, _id] = [text(), bytes(4)[1]!, text()];
      const will: Client["will"] = flags & 0x04 ? [text(), text(), (flags & 0x20) > 0] : undefined;
      const [_username, password] = [flags & 0x80 && text(), flags & 0x40 && text()];
      const refused = this.password !== undefined && password !== this.password;
      if (!refused) client.will = will;
      socket.write(packet(CONNACK << 4, Buffer.of(0, refused ? 5 : 0)));
    } else if (type === SUBSCRIBE) {
      const id = bytes(2);
      const filters: string[] = [];
      for (; at < body.length; at++) filters.push(text());
      const refused = this.behaviour === "no-subscriptions";
      socket.write(packet(SUBACK << 4, id, Buffer.alloc(filters.length, refused ? 0x80 : 0)));
      if (refused) return;
      client.filters.push(...filters);
      for (const [topic, payload] of this.retained) {
        if (filters.some((it) => matches(it, topic))) socket.write(publication(topic, payload, true));
      }
    } else if (type === PUBLISH) this.publish(text(), body.subarray(at).toString(), (head & 1) === 1);
    else if (type === PINGREQ) socket.write(packet(PINGRESP << 4));
    else if (type === DISCONNECT) client.will = undefined;
  }
}

function matches(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.split("/"), topic.split("/")];
  return (wanted.at(-1) === "#" || wanted.length === levels.length) &&
    wanted.every((level, i) => level === "#" || level === "+" || level === levels[i]);
}

function publication(topic: string, payload: string, retained: boolean): Buffer {
  const name = Buffer.from(topic);
  return packet(PUBLISH << 4 | +retained, Buffer.of(name.length >> 8, name.length & 255), name, Buffer.from(payload));
}

function packet(head: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const length = (left: number): number[] => left < 128 ? [left] : [left % 128 + 128, ...length(left >> 7)];
  return Buffer.concat([Buffer.of(head, ...length(body.length)), body]);
}
