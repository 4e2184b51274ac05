// The three ways in which a search uses UDP. Each has a socket of its own, and closes it.
import type { Buffer } from "node:buffer";
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv4 } from "node:net";
import { type Clock, pause, SECOND } from "../../energy/time.ts";
import { isLoopback } from "../wire/addresses.ts";
import type { Place } from "./finding.ts";
import type { Search } from "./search.ts";

/** A datagram, and the IP address that it came from. */
export interface Packet {
  sender: string;
  bytes: Buffer;
}

/** How long a reply may take. */
const REPLY_MS = 1.5 * SECOND;

/** UDP gets lost, so a call goes out twice. */
const ROUNDS = 2;

const MOST_PACKETS = 1000;

/** The longest that mDNS allows. */
const MOST_BYTES = 9000;

/** Asks one device. Gives its first reply, or undefined if there is none. */
export async function ask(place: Place, request: Uint8Array, search: Search): Promise<Buffer | undefined> {
  const address = (await search.addressesOf(place.host)).find((it) => isIPv4(it));
  if (!address) return undefined;
  const reply = Promise.withResolvers<Buffer | undefined>();
  const cancel = search.clock.after(REPLY_MS, () => reply.resolve(undefined));
  const local = { host: isLoopback(address) ? "127.0.0.1" : "0.0.0.0", port: 0 };
  return await withSocket(local, async (socket) => {
    socket.on("message", (bytes, from) => from.address === address && reply.resolve(bytes));
    await send(socket, request, { host: address, port: place.port });
    return await reply.promise;
  }).catch(() => undefined).finally(cancel);
}

/** Calls out from a local address, and gathers every reply. `requests` is given what has been heard so far. */
export function callOut(
  from: string,
  to: Place,
  requests: (heard: readonly Packet[]) => Uint8Array[],
  clock: Clock,
): Promise<Packet[]> {
  return withSocket({ host: from, port: 0 }, async (socket) => {
    const heard = gather(socket);
    socket.setBroadcast(true);
    for (let round = 0; round < ROUNDS; round++) {
      for (const request of requests(heard)) await send(socket, request, to);
      await pause(clock, REPLY_MS);
    }
    return heard;
  });
}

/** Gathers what comes unasked to a local port, and to a multicast group if one is given. It takes as long as a call. */
export function overhear(local: Place, group: string | undefined, clock: Clock): Promise<Packet[]> {
  return withSocket(local, async (socket) => {
    const heard = gather(socket);
    if (group) socket.addMembership(group);
    for (let round = 0; round < ROUNDS; round++) await pause(clock, REPLY_MS);
    return heard;
  });
}

async function withSocket<T>(local: Place, work: (socket: Socket) => Promise<T>): Promise<T> {
  // A port that is not shared cannot take packets from another program that listens there.
  const socket = createSocket("udp4").on("error", () => {});
  try {
    await once(socket.bind(local.port, local.host), "listening");
    return await work(socket);
  } finally {
    socket.close();
  }
}

function gather(socket: Socket): Packet[] {
  const heard: Packet[] = [];
  socket.on("message", (bytes, { address }) => {
    if (heard.length < MOST_PACKETS && bytes.length <= MOST_BYTES) heard.push({ sender: address, bytes });
  });
  return heard;
}

function send(socket: Socket, bytes: Uint8Array, { host, port }: Place): Promise<void> {
  return new Promise((resolve, reject) => socket.send(bytes, port, host, (error) => error ? reject(error) : resolve()));
}
