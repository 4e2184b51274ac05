import assert from "node:assert/strict";
import { withWiringAdvice } from "../../../../drivers/devices/powerwall/wiring.ts";
import { Unreachable } from "../../../../drivers/http.ts";
import { testGateway } from "../../../support/powerwall.ts";

Deno.test("a gateway that has never answered may be a Powerwall 3 on the wrong subnet", async () => {
  await using it = await testGateway();
  await it.unit.listening.close();
  await assert.rejects(it.link.poll(), /gave no HTTPS reply.*Powerwall 3.*10\.42\.1\.x.*DHCP/);
});

Deno.test("the subnet is not blamed for a gateway that has answered there", async () => {
  await using it = await testGateway();
  await it.link.poll();
  await it.unit.listening.close();
  await assert.rejects(it.link.poll(), ({ message }) => /no HTTPS reply/.test(message) && !/subnet/.test(message));
});

Deno.test("the route to a gateway's own Wi-Fi address is doubted even if it once worked", () => {
  const { message } = withWiringAdvice(new Unreachable("It did not answer."), "192.168.91.1:443", true);
  assert.match(message, /firmware 25\.10.*own Wi-Fi/);
});
