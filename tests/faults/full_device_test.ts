// A device with all the 200 fields that it may have. SQLite takes seconds to rename so many columns.
import assert from "node:assert/strict";
import { testHub } from "../support/hub.ts";
import { curve } from "../support/import.ts";
import { change, configOf } from "../support/mend.ts";

const FIRST = "2026-01-01T00:00Z";
const fieldsOf = async (hub) => (await hub.get("/api/fields")).map(({ name }) => name);

Deno.test("a forgotten field makes room for another, which starts empty", async () => {
  await using hub = await testHub(configOf(["meter"]));
  const post = (prefix, time) =>
    hub.post("/api/readings/meter", {
      time,
      ...Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`${prefix}${i}_c`, 7])),
    });
  assert.ok((await post("a", FIRST)).ok && (await post("b", FIRST)).ok);
  assert.equal((await post("c", FIRST)).status, 400);
  await change(hub, "forget", { target: "meter" });
  assert.deepEqual(await fieldsOf(hub), []);
  assert.ok((await post("c", "2026-01-01T00:01Z")).ok);
  assert.deepEqual(await curve(hub, "meter.c0_c", "2026-01-01T00:00", "2026-01-01T00:02"), [null, 7]);
  const { series } = await hub.get("/api/readings?from=2026-01-01&to=2026-01-02&step=1d&fields=meter.c0_c,meter.c99_c");
  assert.deepEqual(series, { "meter.c0_c": [7], "meter.c99_c": [7] });
});
