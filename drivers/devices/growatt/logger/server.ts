// The port that sticks call.
import type { Buffer } from "node:buffer";
import { connect, createServer, type Socket } from "node:net";
import { messageOf } from "../../../../energy/text/errors.ts";
import { type Clock, type Instant, MINUTE, SECOND } from "../../../../energy/time.ts";
import { DeviceError, type Host } from "../../../driver.ts";
import { inRanges, isLoopback, isPrivate } from "../../../wire/addresses.ts";
import type { Intake } from "./intake.ts";
import { type Manners, Stick } from "./stick.ts";

/** Where to listen, and to whom. */
export interface Door {
  host: string;
  port: number;
  allowFrom?: string[] | undefined;
}

/** Another program holds the port. It may be a running hub. */
export class PortTaken extends DeviceError {}

/** The most connections at once. */
export const MOST_CONNECTIONS = 32;
/** A stick pings every 3 minutes, and gives up after 15 lost messages. */
const IDLE_MS = 15 * MINUTE;
/** What `check` sends in place of a frame. A hub answers it with its status, to its own machine only. */
const STATUS_QUESTION = "wattshed status?\n";

/** Listens for sticks. Gives a function that closes the port and every connection. */
export async function listenForSticks(
  door: Door,
  host: Host,
  intake: Intake,
  manners: Manners,
  status: () => string,
): Promise<() => Promise<void>> {
  const isAllowed = door.allowFrom ? inRanges(door.allowFrom) : isPrivate;
  const peers = new Map<Socket, { stick: Stick; heardAt: Instant }>();

  function refuse(socket: Socket): void {
    host.count("refused_connections");
    intake.watch.saw("refused", socket.remoteAddress!);
    socket.destroy();
  }

  /** Looks at a connection's first bytes, and returns whether to go on with it. */
  function admit(socket: Socket, first: Buffer, isLocal: boolean): boolean {
    const looped = [...peers.values()].find(({ stick }) => stick.cloud?.localPort === socket.remotePort)?.stick.cloud;
    if (isLocal && first.toString("latin1") === STATUS_QUESTION) socket.end(STATUS_QUESTION + status());
    else if (looped) looped.fail("that address leads back to this hub. Set forward to Growatt's own IP address");
    else if (isAllowed(socket.remoteAddress)) return true;
    else refuse(socket);
    return false;
  }

  /** A stick that lost its Wi-Fi leaves a dead connection behind, so the newcomer is not the one to go. */
  function makeRoom(): void {
    if (peers.size < MOST_CONNECTIONS) return;
    const [quietest] = [...peers].reduce((a, b) => b[1].heardAt < a[1].heardAt ? b : a);
    host.count("dropped_connections");
    peers.delete(quietest);
    quietest.destroy();
  }

  function serve(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    // It was reset before it was accepted.
    if (!socket.remoteAddress) return void socket.destroy();
    const isLocal = isLoopback(socket.remoteAddress) || socket.remoteAddress === socket.localAddress;
    if (!isLocal && !isAllowed(socket.remoteAddress)) return refuse(socket);
    makeRoom();
    const peer = { stick: new Stick(socket, host, intake, manners), heardAt: -Infinity };
    const startIdling = (): () => void => host.clock.after(IDLE_MS, () => socket.destroy());
    let stopIdling = startIdling();
    let admitted: boolean | undefined;
    peers.set(socket, peer);
    socket.on("data", (chunk: Buffer) => {
      admitted ??= admit(socket, chunk, isLocal);
      if (!admitted || !peer.stick.receive(chunk)) return;
      peer.heardAt = host.clock.now();
      stopIdling();
      stopIdling = startIdling();
    }).on("close", () => {
      stopIdling();
      peers.delete(socket);
      peer.stick.close();
    });
  }

  const server = createServer(serve);
  await new Promise<void>((resolve, reject) => server.on("error", reject).listen(door.port, door.host, resolve))
    .catch((error) => {
      const key = `devices.${host.name}`;
      throw error.code === "EADDRINUSE"
        ? new PortTaken(`another program holds port ${door.port}. Stop it (Grott, perhaps), or change ${key}.port.`)
        : new DeviceError(`cannot listen: ${messageOf(error)}. ${key}.host must be this machine's own address.`);
    });
  return async () => {
    const closing = [...peers.keys()].map((it) => new Promise((resolve) => it.once("close", resolve).destroy()));
    await Promise.all([...closing, new Promise((resolve) => server.close(resolve))]);
  };
}

/** Asks whoever holds the port for its status. Gives undefined unless that is a hub. */
export function askStatus({ host, port }: Door, clock: Clock): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host: host.replace(/^0\.0\.0\.0$/, "127.0.0.1").replace(/^::$/, "::1"), port });
    const cancel = clock.after(2 * SECOND, () => socket.destroy());
    let reply = "";
    socket.setEncoding("utf8").on("error", () => socket.destroy()).on("data", (text: string) => {
      if ((reply += text).length > 8192) socket.destroy();
    }).on("close", () => {
      cancel();
      resolve(reply.startsWith(STATUS_QUESTION) && reply.slice(STATUS_QUESTION.length) || undefined);
    }).write(STATUS_QUESTION);
  });
}
