import assert from "node:assert/strict";
import { DRIVERS } from "../../drivers/registry.ts";

const url = "http://127.0.0.1";
const fields = { grid_w: "w" };

function setUp(name, options) {
  const driver = DRIVERS.get(name);
  return driver.setUp(driver.options.parse(options));
}

Deno.test("values count for three polls, within limits, unless the driver has a pace of its own", () => {
  const paces = [
    ["tasmota", { url, poll: "1s" }, [1, 15, 60]],
    ["mpower", { url, poll: "1m" }, [60, 180, 180]],
    ["http-json", { url, fields, poll: "1h" }, [3600, 10800, 5400]],
    ["abb-vsn", { url, poll: "5s" }, [5, 30, undefined]],
    ["ee-allowance", { url }, [3600, 3660, 3660]],
  ];
  for (const [name, options, seconds] of paces) {
    const { polled, freshMs, maxGapMs } = setUp(name, options);
    assert.deepEqual([polled.everyMs, freshMs, maxGapMs].map((ms) => ms && ms / 1000), seconds, name);
  }
});

Deno.test("a device is told from others by its address and its part", () => {
  assert.equal(setUp("abb-vsn", { url }).polled.target, url);
  assert.equal(setUp("shelly", { url, channel: 1 }).polled.target, `${url}, channel 1`);
  assert.equal(setUp("powerwall", { host: "127.0.0.1", password: "pw" }).polled.target, "127.0.0.1:443");
});

Deno.test("the password, the token and a driver's own secrets are all hidden", () => {
  const options = { url, fields, username: "me", password: "pw", token: "xyz", secret_query: "key=abc" };
  assert.deepEqual(setUp("http-json", options).secrets, ["pw", "xyz", "key=abc"]);
});
