import assert from "node:assert/strict";
import { freeAddress, startServer } from "./http_servers.ts";

/** InfluxDB with a login, on loopback. Debian's build and the maker's have different keys to stop usage reports. */
export async function influxIn({ path }) {
  const address = await freeAddress();
  Deno.writeTextFileSync(
    `${path}/influxdb.conf`,
    `reporting-enabled = false
    reporting-disabled = true
    bind-address = "${await freeAddress()}"
    [meta]
    dir = "${path}/meta"
    [data]
    dir = "${path}/data"
    wal-dir = "${path}/wal"
    [monitor]
    store-enabled = false
    [http]
    bind-address = "${address}"
    auth-enabled = true`,
  );
  const url = `http://${address}`;
  const login = { username: "owner", password: "pässword:1" };
  const start = () => startServer("influxd", ["run", "-config", `${path}/influxdb.conf`], `${url}/ping`);
  async function query(q) {
    const search = new URLSearchParams({ q, db: "wattshed", epoch: "s", u: login.username, p: login.password });
    const { results } = await (await fetch(`${url}/query?${search}`, { method: "POST" })).json();
    assert.equal(results[0].error, undefined);
    return results[0].series?.[0].values;
  }
  const addUser = () => query(`CREATE USER owner WITH PASSWORD '${login.password}' WITH ALL PRIVILEGES`);
  return { keys: { url, ...login }, start, query, addUser };
}
