// A Modbus TCP server, through which other programs use the hub's link.
import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Link } from "../../driver.ts";
import { inRanges, isPrivate } from "../addresses.ts";
import type { Client } from "./client.ts";
import { Unreachable } from "./faults.ts";
import { encodeFrame, type Frame, takeTcpFrame } from "./frames.ts";
import { encodeException, encodeReply, EXCEPTION, parseRequest, type Reply, type Request } from "./messages.ts";

/** The gateway's settings: the keys under `share`. */
export interface Share {
  host: string;
  port: number;
  allow_writes: boolean;
  allow_from?: string[] | undefined;
  units?: number[] | undefined;
}

/** A driver's say on each request: what to send in its place, or the exception to refuse it with. */
export type Vet = (request: Request, unit: number) => Request | { exception: number };

/** A connected program, and the requests that it is waiting on. */
interface Guest {
  socket: Socket;
  waiting: { frame: Frame; request: Request; unit: number; sent: Request }[];
}

const MOST_GUESTS = 16;
const MOST_WAITING = 16;
const MOST_UNREAD_BYTES = 64 * 1024;
const IDLE_MS = 10 * MINUTE;
/** Modbus TCP's unit for "the device at this address". */
const THIS_DEVICE = 255;

/** Serves `share`. Its guests take turns, and together they have one place in the bus's queue. */
export function connectGateway(client: Client, share: Share, vet: Vet): Link {
  const { host, address } = client;
  const isAllowed = share.allow_from ? inRanges(share.allow_from) : isPrivate;
  /** In the order of their next turns. */
  const guests = new Set<Guest>();
  let forwarding = false;
  let closed = false;
  const server = createServer({ allowHalfOpen: true }, admit).on("error", () => {});

  function turnAway(socket: Socket, why: string): void {
    host.count(why);
    socket.destroy();
  }

  function admit(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    if (guests.size >= MOST_GUESTS || !isAllowed(socket.remoteAddress)) return turnAway(socket, "share_turned_away");
    const guest: Guest = { socket: socket.setNoDelay(true), waiting: [] };
    const watch = (): () => void => host.clock.after(IDLE_MS, () => turnAway(socket, "share_idle"));
    let unwatch = watch();
    let pending: Buffer = Buffer.alloc(0);
    guests.add(guest);
    socket.on("close", () => (unwatch(), guests.delete(guest))).on("end", () => hangUpIfDone(guest));
    socket.on("data", (chunk: Uint8Array) => {
      pending = Buffer.concat([pending, chunk]);
      while (!socket.destroyed) {
        const taken = takeTcpFrame(pending);
        if (taken === "incomplete") break;
        if (taken === "noise") return turnAway(socket, "share_bad_frames");
        pending = taken.rest;
        unwatch();
        unwatch = watch();
        take(guest, taken.frame);
      }
      if (!forwarding) forward();
    });
  }

  /** A script may close its side as soon as it has asked, and still wait for the replies. */
  function hangUpIfDone({ socket, waiting }: Guest): void {
    if (socket.readableEnded && waiting.length === 0) socket.end();
  }

  function answer({ socket }: Guest, frame: Frame, body: Buffer): void {
    if (socket.writableLength > MOST_UNREAD_BYTES) turnAway(socket, "share_turned_away");
    if (!socket.destroyed) socket.write(encodeFrame({ ...frame, body }));
  }

  function take(guest: Guest, frame: Frame): void {
    const refuse = (exception: number): void => {
      host.count("share_refusals");
      answer(guest, frame, encodeException(frame.body[0]!, exception));
    };
    const unit = frame.unit === THIS_DEVICE ? address.unit : frame.unit;
    if (unit !== address.unit && !share.units?.includes(unit)) return refuse(EXCEPTION.noPath);
    const request = parseRequest(frame.body);
    if ("exception" in request) return refuse(request.exception);
    // Another unit may be an inverter whose own config allows no writes.
    if (request.values && !(share.allow_writes && unit === address.unit)) return refuse(EXCEPTION.function);
    if (guest.waiting.length >= MOST_WAITING) return refuse(EXCEPTION.busy);
    const sent = vet(request, unit);
    if ("exception" in sent) return refuse(sent.exception);
    guest.waiting.push({ frame, request, unit, sent });
  }

  async function forward(): Promise<void> {
    forwarding = true;
    for (let guest; (guest = [...guests].find((it) => it.waiting.length > 0 && !it.socket.destroyed));) {
      const { frame, request, unit, sent } = guest.waiting[0]!;
      host.count("share_requests");
      const reply = await client.ask(sent, unit).catch((error): Reply => ({
        exception: error instanceof Unreachable ? EXCEPTION.noPath : EXCEPTION.noAnswer,
      }));
      if (sent.values && "values" in reply) {
        host.note(`a program wrote ${sent.values.join(", ")} to register ${sent.address} through the gateway`);
      }
      guest.waiting.shift();
      answer(guest, frame, encodeReply(request, reply));
      hangUpIfDone(guest);
      if (guests.delete(guest)) guests.add(guest);
    }
    forwarding = false;
  }

  return {
    async poll(): Promise<void> {
      if (server.listening || closed) return;
      const { promise, resolve } = Promise.withResolvers<{ code?: string } | void>();
      server.once("error", resolve).once("listening", resolve).listen(share.port, share.host);
      const error = await promise;
      server.off("error", resolve).off("listening", resolve);
      if (closed) server.close();
      if (!error) return;
      const where = `${share.host}:${share.port}`;
      throw new DeviceError(`cannot listen on ${where} (${error.code}). Check devices.${host.name}.share.`);
    },
    close(): Promise<void> {
      closed = true;
      client.close();
      for (const { socket } of guests) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
