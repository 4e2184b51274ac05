import { freePort } from "../../drivers/wire/listen.ts";
import { until } from "../support/clock.ts";

/** A loopback address that nothing listens on now. */
export async function freeAddress() {
  return `127.0.0.1:${await freePort()}`;
}

/** Starts another program, and waits until a URL of its answers. */
export async function startServer(program, args, readyUrl) {
  const child = new Deno.Command(program, { args, stdout: "null", stderr: "null" }).spawn();
  let ended = false;
  const exit = child.status.finally(() => ended = true);
  const stop = async (signal = "SIGKILL") => {
    if (!ended) child.kill(signal);
    await exit;
  };
  const answers = () => fetch(readyUrl).then((reply) => reply.text().then(() => reply.ok), () => false);
  await until(`${program} answers`, () => ended || answers()).catch(() => stop());
  if (ended) throw new Error(`${program} did not start`);
  return { stop, [Symbol.asyncDispose]: stop };
}
