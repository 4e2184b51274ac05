import { Buffer } from "node:buffer";
import { connect } from "node:net";
import { FakeClock, until } from "./clock.ts";

/** Bytes from hex, with spaces allowed. */
export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

/** Counts the one-second timers, which tells a test that a reply is in and the bus has begun its rest. */
export class RestClock extends FakeClock {
  rests = 0;

  after(delayMs, run) {
    if (delayMs === 1000) this.rests++;
    return super.after(delayMs, run);
  }
}

/** The keys that reach a simulator, with no pause between requests. */
export function keysOf(simulator, more = {}) {
  return { host: "127.0.0.1", port: simulator.listening.port, framing: simulator.framing, gap: "0", ...more };
}

/** Starts some work, lets each of its next requests time out, and gives what it threw. */
export async function timedOut(clock, simulator, work, requests = 1) {
  const before = simulator.received.length;
  const outcome = work().then(() => undefined, (error) => error);
  for (let i = 1; i <= requests; i++) {
    await until("the request arrives", () => simulator.received.length >= before + i);
    await clock.advance(5000);
  }
  return await outcome;
}

/** A program on the gateway. It deals in hex, and shares no code with the hub. */
export async function guestOf(port) {
  const socket = connect(port, "127.0.0.1").setNoDelay(true).on("error", () => {});
  await new Promise((resolve) => socket.once("connect", resolve));
  let heard = Buffer.alloc(0);
  socket.on("data", (chunk) => heard = Buffer.concat([heard, chunk]));
  const guest = {
    socket,
    send: (text) => socket.write(hex(text)),
    async next() {
      await until("the gateway replies", () => heard.length >= 6 && heard.length >= 6 + heard[5]);
      const frame = heard.subarray(0, 6 + heard[5]);
      heard = heard.subarray(frame.length);
      return frame.toString("hex");
    },
    /** Sends a unit and a request under a header, and gives the reply without those. */
    async ask(text) {
      guest.send(`0001 0000 ${hex(text).length.toString(16).padStart(4, "0")} ${text}`);
      return (await guest.next()).slice(14);
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
  return guest;
}
