import assert from "node:assert/strict";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { simulated } from "../support/hub.ts";

Deno.test("the digest login that the Shelly driver is tested against is the one that curl speaks", async () => {
  await using plug = Object.assign(await simulated(ShellySimulator.start(new FakeClock())), { password: "secret" });
  for (const password of ["wrong", "secret"]) {
    const args = ["--noproxy", "*", "--digest", "-su", `admin:${password}`, `${plug.url}/rpc/Switch.Set?id=0&on=true`];
    await new Deno.Command("curl", { args }).output();
    assert.equal(plug.relays[0].on, password === "secret");
  }
});
