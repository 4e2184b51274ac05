import assert from "node:assert/strict";
import { createServer } from "node:http";
import { channelOf, PinnedClient } from "../../../../drivers/wire/http/pinned.ts";
import { listenOnLoopback } from "../../../../drivers/wire/listen.ts";
import { FakeClock, until } from "../../../support/clock.ts";

/** A plain device that wants a token, and never answers `/hang`. HTTPS is tested through the drivers. */
async function plainDevice() {
  const seen = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    seen.push([method, headers.authorization, (await Array.fromAsync(request)).join("")]);
    if (url !== "/hang") response.writeHead(headers.authorization ? 200 : 401).end();
  });
  const listening = await listenOnLoopback(server, 0);
  const url = `http://127.0.0.1:${listening.port}`;
  const client = new PinnedClient(url, new FakeClock());
  const call = (it) => client.call(it, channelOf({ name: "it" }, { kind: "meter", url }));
  return { seen, client, call, [Symbol.asyncDispose]: () => listening.close() };
}

Deno.test("a token goes unencrypted only once the device has asked for it so", async () => {
  await using device = await plainDevice();
  const headers = { authorization: "Bearer 1" };
  assert.equal((await device.call({ path: "/", headers })).status, 200);
  await device.call({ path: "/", headers, body: { a: 1 } });
  assert.deepEqual(device.seen, [["GET", undefined, ""], ["GET", "Bearer 1", ""], ["POST", "Bearer 1", '{"a":1}']]);
});

Deno.test("closing ends a plain request that hangs", async () => {
  await using device = await plainDevice();
  const call = device.call({ path: "/hang", headers: {} });
  await until("it is asked", () => device.seen.length > 0);
  device.client.close();
  await assert.rejects(call);
});
