import assert from "node:assert/strict";
import { connect } from "node:net";
import { until } from "../support/clock.ts";
import { METERS, tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { freeAddress, startServer } from "./http_servers.ts";

const EXAMPLE = Deno.readTextFileSync(new URL("../../deploy/nginx.conf", import.meta.url));
const POSTS = 200;

/** Sends a sketch's posts through nginx, hanging up on each at once, and gives the hub and nginx's address. */
async function throughNginx(site, check) {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, `http: { trusted_proxies: 127.0.0.1 }\n${METERS}`);
  await using hub = await spawnHub(folder.path);
  const address = await freeAddress();
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((it) => `${it}_temp_path ${folder.path};`)
    .join("");
  const server = site.replace("listen 80", `listen ${address}`).replace(":8080", `:${hub.port}`);
  Deno.writeTextFileSync(
    `${folder.path}/nginx.conf`,
    `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${paths}\n${server} }`,
  );
  await using _nginx = await startServer(
    "nginx",
    ["-p", folder.path, "-c", "nginx.conf", "-e", "stderr"],
    `http://${address}/api/live`,
  );
  const body = '{"importImpulses":1,"importMultiplier":1}';
  for (let i = 0; i < POSTS; i++) {
    const socket = connect(Number(address.split(":")[1]), "127.0.0.1").on("error", () => {}).resume();
    socket.end(
      `POST /meter HTTP/1.1\r\nHost: wattshed.lan\r\nContent-Length: ${body.length}\r\nConnection: close\r\n\r\n${body}`,
    );
    await new Promise((resolve) => socket.on("close", resolve));
  }
  await check(async () => (await hub.get("/api/energy?from=2026-01-01")).grid_import_wh, `http://${address}`);
}

Deno.test("the nginx example loses no post from a sketch that hangs up, and passes the stream on at once", () =>
  throughNginx(EXAMPLE, async (storedWh, url) => {
    await until("every post is stored", async () => await storedWh() === POSTS);
    const events = (await fetch(`${url}/api/stream`)).body.getReader();
    assert.match(new TextDecoder().decode((await events.read()).value), /^data: /);
    await events.cancel();
  }));

Deno.test("without proxy_ignore_client_abort, nginx does lose them", () =>
  throughNginx(
    EXAMPLE.replace("proxy_ignore_client_abort on;", ""),
    async (storedWh) => assert.ok(await storedWh() < POSTS),
  ));
