import assert from "node:assert/strict";
import { testHub } from "../../../support/hub.ts";
import { imported, stopped, whOn } from "../../../support/import.ts";

const DAY = "2025-01-13";
const START_S = Date.parse(DAY) / 1000;

const tags = (facts) => Object.entries(facts).map(([name, text]) => `<espi:${name}>${text}</espi:${name}>`).join("");
const link = (rel, href) => `<link rel="${rel}" href="${href}"/>`;
const entry = (links, facts) => `<entry>${links}<content>${tags(facts)}</content></entry>`;
const meter = (id, kind) =>
  entry(link("self", `/Point/${id}`), { UsagePoint: tags({ ServiceCategory: tags({ kind }) }) });

/** A meter's readings of one type: `count` of `value`, each `duration` seconds long. */
function readings(id, type, duration, count, value) {
  const address = `/Point/${id}`;
  const reading = (_, i) =>
    tags({ IntervalReading: tags({ timePeriod: tags({ duration, start: START_S + i * duration }), value }) });
  return [
    entry(link("self", address) + link("related", `/Type/${id}`), { MeterReading: "" }),
    entry(link("self", `${address}/Block/1`), { IntervalBlock: Array.from({ length: count }, reading).join("") }),
    entry(link("self", `/Type/${id}`), { ReadingType: tags({ uom: 72, flowDirection: 1, ...type }) }),
  ].join("");
}

const feed = (...entries) => `<?xml version="1.0"?><feed xmlns:espi="http://naesb.org/espi">${entries.join("")}</feed>`;

Deno.test("Green Button: a type's multiplier counts, gas does not, and a day is not added to its own hours", async () => {
  await using hub = await testHub("");
  const file = feed(
    meter(1, 0),
    readings("1/Reading/1", { powerOfTenMultiplier: -3 }, 3600, 24, 500_000),
    readings("1/Reading/2", {}, 86_400, 2, 12_000),
    meter(2, 1),
    readings("2/Reading/1", {}, 3600, 24, 7000),
  );
  await imported(hub, file);
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 12_000);
  assert.equal(await whOn(hub, "grid_import_wh", "2025-01-14"), 12_000);
  assert.match(
    await stopped(hub, feed(meter(2, 1), readings("2/Reading/1", {}, 3600, 24, 7))),
    /no readings of electricity/,
  );
});

Deno.test("Green Button: a net figure alone goes to import or export by its sign, in a feed of one long line", async () => {
  await using hub = await testHub("");
  await imported(hub, feed(meter(1, 0), readings("1/Reading/1", { flowDirection: 4 }, 900, 5000, -50)));
  assert.deepEqual([await whOn(hub, "grid_import_wh", DAY), await whOn(hub, "grid_export_wh", DAY)], [0, 4800]);
});

Deno.test("Green Button: two meters are asked about", async () => {
  await using hub = await testHub("");
  const file = feed(...[1, 2].map((id) => meter(id, 0) + readings(`${id}/Reading/1`, {}, 3600, 24, 100 * id)));
  assert.match(await stopped(hub, file), /2 meters.*--map "Meter 2 Import=grid_import_wh:Wh"/);
  await imported(hub, file, "map=Meter 2 Import=grid_import_wh");
  assert.equal(await whOn(hub, "grid_import_wh", DAY), 4800);
});

Deno.test("Green Button: a DOCTYPE, an entity and a feed that is cut short are refused", async () => {
  await using hub = await testHub("");
  const good = feed(meter(1, 0), readings("1/Reading/1", {}, 3600, 24, 100));
  assert.match(await stopped(hub, good.replace("<feed", '<!DOCTYPE feed [<!ENTITY a "1">]><feed')), /DOCTYPE/);
  assert.match(await stopped(hub, good.replace(">100<", ">&a;<")), /broken or cut short/);
  assert.match(await stopped(hub, good.slice(0, -200)), /broken or cut short/);
  assert.deepEqual(await hub.get("/api/fields"), []);
});
