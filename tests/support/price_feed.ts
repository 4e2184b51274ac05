import { text } from "node:stream/consumers";
import { PRICE_SOURCES } from "../../drivers/registry.ts";
import { serveOnLoopback } from "../../drivers/wire/listen.ts";
import { FakeClock } from "./clock.ts";

/** A web service whose `answer(request)` gives `{ status, headers, body }`, or nothing to stay silent. */
export async function webService(answer) {
  const service = { answer, requests: [] };
  const listening = await serveOnLoopback(async (incoming, response) => {
    const request = { url: new URL(incoming.url, service.url), headers: incoming.headers, body: await text(incoming) };
    service.requests.push(request);
    const reply = service.answer(request);
    if (!reply) return;
    const { status = 200, headers, body = "" } = reply;
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  return Object.assign(service, { url: `http://127.0.0.1:${listening.port}`, [Symbol.asyncDispose]: listening.close });
}

/** A price source with no hub behind it. `prices` fetches a span, given as two ISO times or instants. */
export function testFeed(name, options, { direction = "import", clock = new FakeClock() } = {}) {
  const source = PRICE_SOURCES.get(name);
  const feed = source.setUp(source.options.parse(options), direction);
  const [counts, alerts] = [{}, {}];
  const host = {
    clock,
    count: (what) => counts[what] = (counts[what] ?? 0) + 1,
    alert: (about, message) => message ? alerts[about] = message : delete alerts[about],
  };
  const fetch = (from, to, what = "fetch") => feed[what]({ from: +new Date(from), to: +new Date(to) }, host);
  return { ...feed, clock, counts, alerts, fetch, prices: async (from, to) => (await fetch(from, to)).prices };
}
