import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { listenOnLoopback } from "../../drivers/listen.ts";

/** Ports and their twins both lie below 32768, where Linux starts to choose for port 0 and for outgoing connections. */
const [FIRST, COUNT] = [12_000, 10_000];

/**
 * A loopback port that nothing listens on, and that nothing else will be given: for a server that starts later, or
 * stops in mid-test. Its twin is held until this test file ends, which keeps files that run at the same time off it.
 */
export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const port = FIRST + randomInt(COUNT);
    try {
      await listenOnLoopback(createServer().unref(), port + COUNT);
      await (await listenOnLoopback(createServer(), port)).close();
      return port;
    } catch (error) {
      if (error.code !== "EADDRINUSE") throw error;
    }
  }
  throw new Error(`Found no free port from ${FIRST} to ${FIRST + COUNT - 1}`);
}
