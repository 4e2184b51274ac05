import { createSocket, type Socket } from "node:dgram";
import { messageOf } from "../../../energy/text/errors.ts";
import { DeviceError } from "../../driver.ts";
import { GROUP } from "./packet.ts";

/** Stands for every address of this machine. */
export const ALL_ADDRESSES = "0.0.0.0";

/** Makes a socket that leaves the port open to other programs that listen to the meter. */
export function sharedSocket(): Socket {
  return createSocket({ type: "udp4", reuseAddr: true });
}

/** One UDP socket for all the devices on a port. With one each, only one of them would get what comes by unicast. */
export class Listener {
  /** Each is given every datagram. */
  readonly hearers = new Set<(datagram: Uint8Array, sender: string) => void>();
  readonly #address: string;
  readonly #port: number;
  readonly #makeSocket: () => Socket;
  #bound: { socket: Socket; ready: Promise<void>; joinedOn: Set<string> } | undefined;

  constructor(address: string, port: number, makeSocket: () => Socket) {
    this.#address = address;
    this.#port = port;
    this.#makeSocket = makeSocket;
  }

  /** Binds the socket, unless it is bound. After an error, the next call makes a new one. */
  async open(): Promise<void> {
    if (this.#bound) return await this.#bound.ready;
    const socket = this.#makeSocket();
    const { promise: ready, resolve, reject } = Promise.withResolvers<void>();
    this.#bound = { socket, ready, joinedOn: new Set() };
    socket.on("message", (datagram, sender) => this.hearers.forEach((hear) => hear(datagram, sender.address)));
    socket.on("error", (error) => {
      if (this.#bound?.socket === socket) this.close();
      const advice = "Check that the address is this machine's, and that no other program keeps the port to itself.";
      reject(new DeviceError(`cannot listen on UDP ${this.#address}:${this.#port} (${messageOf(error)}). ${advice}`));
    });
    socket.bind(this.#port, this.#address, resolve);
    await ready;
  }

  /**
   * Joins the meters' group on the interface that has an address, or throws. It does so once and never leaves, because
   * some switches cut off the inverter's own meter data when the group's members change.
   */
  join(address: string): void {
    if (!this.#bound || this.#bound.joinedOn.has(address)) return;
    this.#bound.socket.addMembership(GROUP, address === ALL_ADDRESSES ? undefined : address);
    this.#bound.joinedOn.add(address);
  }

  close(): void {
    this.#bound?.socket.close();
    this.#bound = undefined;
  }
}
