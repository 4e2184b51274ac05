import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { freeAddress, startServer } from "../interop/http_servers.ts";
import { tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { report } from "./measure.ts";

const CONNECTIONS = 16;

async function wrk(script, url, seconds) {
  const args = ["-t1", `-c${CONNECTIONS}`, `-d${seconds}s`, "-s", script, url];
  const text = new TextDecoder().decode((await new Deno.Command("wrk", { args }).output()).stdout);
  assert.doesNotMatch(text, /Non-2xx|Socket errors/);
  return { count: Number(/(\d+) requests in/.exec(text)[1]), rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(text)[1]) };
}

export async function posts() {
  using folder = tempFolder();
  const script = `${folder.path}/post.lua`;
  Deno.writeTextFileSync(script, `wrk.method = "POST"\nwrk.body = '{"grid_w": -2100, "solar_wh": 1}'`);
  const address = await freeAddress();
  const args = ["run", "--allow-all", fileURLToPath(new URL("bare_route.ts", import.meta.url)), address.split(":")[1]];
  await using server = await startServer(Deno.execPath(), args, `http://${address}/`);
  await wrk(script, `http://${address}/`, 2);
  const bare = await wrk(script, `http://${address}/`, 10);
  await server.stop();

  await using hub = await spawnHub(folder.path);
  const warm = await wrk(script, `${hub.url}/api/readings/meter`, 2);
  const ours = await wrk(script, `${hub.url}/api/readings/meter`, 10);
  await hub.stop("SIGKILL");
  report("a bare Hono route", bare.rate, "a second");
  report("durable posts", ours.rate, "a second");
  report("  as a share of the bare route", ours.rate / bare.rate);

  await using again = await spawnHub(folder.path);
  let energy;
  do energy = await again.get("/api/energy?from=2026-01-01"); while (energy.incomplete);
  report("  acknowledged, and stored after kill -9", `${warm.count + ours.count}, ${energy.solar_wh}`);
}
