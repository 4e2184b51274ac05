import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { breathe } from "../../actors/runtime/clock.ts";
import { discover } from "../../drivers/discovery/discover.ts";
import { freePort, listenOnLoopback, serveOnLoopback } from "../../drivers/wire/listen.ts";
import { FakeClock } from "./clock.ts";

export const HERE = "127.0.0.1";

/** A wait of 1.5 s, which is for a reply, ends once the replies have had some turns to arrive. The rest wait to be moved. */
export class BriskClock extends FakeClock {
  after(delayMs, run) {
    if (delayMs !== 1500) return super.after(delayMs, run);
    let wanted = true;
    (async () => {
      for (let turn = 0; turn < 8; turn++) await breathe();
      if (wanted) run();
    })();
    return () => void (wanted = false);
  }
}

/** For a device that answers everything. It skips the wait after connecting, and no reply can be too late for it. */
export class PatientClock extends FakeClock {
  #hasSettled = false;

  after(delayMs, run) {
    if (delayMs !== 1500 || this.#hasSettled) return super.after(delayMs, run);
    const timer = setTimeout(() => (this.#hasSettled = true, run()));
    return () => clearTimeout(timer);
  }
}

/** Searches one port of loopback. */
export function lookAt(port, more = {}) {
  return discover({ address: `${HERE}:${port}`, devices: [], clock: new BriskClock(), ...more });
}

const disposable = (listening, more) => ({ ...listening, ...more, [Symbol.asyncDispose]: listening.close });

/** A web server with a body, or `[status, body, headers]`, for each path. Any other gets `otherwise`. */
export async function site(pages, otherwise = [404, ""]) {
  const requests = [];
  const listening = await serveOnLoopback((request, response) => {
    requests.push(request);
    const page = pages[request.url] ?? otherwise;
    const [status, body, headers] = Array.isArray(page) ? page : [200, page];
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
    return Promise.resolve();
  });
  return disposable(listening, { requests, url: `http://${HERE}:${listening.port}` });
}

/** A TCP server that does `greet` with each connection. Its port is free for UDP too. */
export async function tcpPeer(greet) {
  const sockets = [];
  const server = createServer((socket) => (sockets.push(socket), greet(socket.resume())));
  const listening = await listenOnLoopback(server, await freePort());
  return disposable(listening, { sockets });
}

/** A UDP socket that answers each packet with the list that `answer` gives. */
export async function udpPeer(answer = () => [], port = 0) {
  const socket = createSocket("udp4");
  const heard = [];
  socket.on("message", (bytes, from) => {
    heard.push(bytes);
    for (const reply of answer(bytes)) socket.send(Buffer.from(reply), from.port, from.address);
  });
  await once(socket.bind(port, HERE), "listening");
  return { host: HERE, port: socket.address().port, socket, heard, [Symbol.dispose]: () => socket.close() };
}

/** A port that hangs up on TCP and is silent on UDP. It stands in for every usual port that a test does not fill. */
export async function deadPort() {
  const tcp = await tcpPeer((socket) => socket.destroy());
  const udp = await udpPeer(undefined, tcp.port);
  return { ...tcp, [Symbol.asyncDispose]: () => (udp[Symbol.dispose](), tcp.close()) };
}
