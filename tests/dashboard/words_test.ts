import assert from "node:assert/strict";
import { inHouseholdWords, ownerOf } from "../../dashboard/words/messages.ts";
import { explain } from "../../energy/diverter/reasons.ts";
import { HOUR, MINUTE, parseDuration } from "../../energy/time.ts";
import { carHouse } from "../support/car_house.ts";
import { AUTH, testHub } from "../support/hub.ts";

const HOUSE = `devices:
  meter: { driver: push }
  towel_rail: { driver: mpower, url: "http://127.0.0.1:1" }
`;

/** In the household's words, with each space that cannot break shown as ~. A second pass must change nothing. */
function said(message) {
  const words = inHouseholdWords(message);
  assert.equal(inHouseholdWords(words), words);
  return words.replaceAll("\u00a0", "~");
}

const detailOf = async (reply) => (await (await reply).json()).detail;
const remove = (hub, name) => hub.request(`/api/devices/${name}`, { method: "DELETE", headers: AUTH });

Deno.test("the hub's refusals name fields as the forms do", async () => {
  await using hub = await testHub(HOUSE);
  const rule = (keys) => hub.put("/api/rules", [{ plug: "towel_rail", watts: 600, ...keys }]);
  for (
    const [reply, words] of [
      [
        rule({ daily_cap: "1m", min_on: "90m" }),
        "In rule 1, “Most in a day” is used up before “Shortest run”, 1~h 30~min, is over.",
      ],
      [
        rule({ min_watts: 100 }),
        "In rule 1, “Least power, in watts” needs a load whose power can be set, and “Towel rail” is only on or off.",
      ],
      [
        rule({ guarantee: "1h", by: "18:00", top_up: "cheap" }),
        "In rule 1, “Top-up” at the cheapest time needs prices that change through the day, under Settings.",
      ],
      [
        hub.put("/api/devices/towel_rail", { url: "nonsense here" }),
        "“Address” must be an address such as http://plug.lan, with no password in it.",
      ],
    ]
  ) assert.equal(said(await detailOf(reply)), words);
});

Deno.test("a fault and a reason lose their paths, their ISO times and their packed durations", async () => {
  await using hub = await testHub(HOUSE);
  await hub.post("/api/readings/meter", { grid_w: 100 });
  await hub.run(20 * MINUTE);
  const { faults } = await hub.get("/api/health");
  const [silent, unreachable] = ["meter", "towel_rail"].map((name) => faults.find(({ who }) => who === name).message);
  assert.match(silent, /T\d\d:.*Z/);
  assert.match(said(silent), /^has sent nothing newer than .*\b[A-Z][a-z]{2}\b.* \d\d:\d\d \S+\.$/);
  assert.match(unreachable, /devices\.towel_rail\.url/);
  assert.match(said(unreachable), /127\.0\.0\.1:1\b.*“Address”/);

  const reason = (it) => said(explain(it, 0));
  assert.equal(reason({ kind: "manual", on: true, until: 18 * HOUR + 47 * MINUTE }), "On by hand for 18~h 47~min more");
  assert.equal(reason({ kind: "waiting", spareW: 900, neededW: 2000 }), "Waiting: 900~W spare, needs 2.0~kW");
  assert.equal(
    reason({ kind: "condition", value: 61, condition: { field: "tank.hot_water_c", side: "below", limit: 60 } }),
    "Off: “Tank: Hot water” is 61, and must be below 60",
  );
  assert.deepEqual(
    ["car (limit ignored)", "tariff.import (currency)", "pvoutput (set aside)"].map(ownerOf),
    ["Car", "Price you pay", "PVOutput"],
  );
});

Deno.test("no form's help keeps a backtick, a link or a path into the docs", async () => {
  await using hub = await testHub();
  const forms = [
    await hub.get("/api/forms"),
    await (await hub.request("/api/settings/forms", { headers: AUTH })).json(),
  ];
  const helps = [];
  JSON.stringify(forms, (key, value) => (/^(help|summary)$/.test(key) && helps.push(value), value));
  assert.ok(helps.length > 100);
  assert.deepEqual(helps.map(said).filter((it) => /`|\]\(|\.md|docs\/|\b(max_amps|allow_writes)\b/.test(it)), []);
});

Deno.test("addresses, files, topics, quotations and examples to type stay as they are", () => {
  for (
    const text of [
      "battery.lan and http://house.local/my_meter do not answer",
      "my_export_2024.csv has no header row",
      "no number has come on home/heat_pump/power_w",
      'There is no device called "min_on 5m".',
      "Home Assistant has no entity sensor.grid_w.",
      "must be a name such as grid_w",
    ]
  ) assert.equal(said(text), text);
});

Deno.test("a plug is kept by its rule, which the refusal says plainly", async () => {
  await using hub = await testHub(`${HOUSE}rules: [{ plug: towel_rail, watts: 600 }]`);
  assert.equal(said(await detailOf(remove(hub, "towel_rail"))), "“Towel rail” has a rule. Remove that first.");
});

Deno.test("a car's rule cannot be removed, so it goes with its charger", async () => {
  for (const more of ["", "rules: [{ plug: car, watts: 3680 }]"]) {
    await using house = await carHouse({ more });
    assert.equal((await remove(house.hub, "car")).status, 200);
    assert.deepEqual(await house.hub.get("/api/rules"), []);
    assert.doesNotMatch(Deno.readTextFileSync(house.hub.configFile), /\bcar\b/);
  }
});

Deno.test("a duration can be typed back as it is shown", () => {
  const shown = ["30s", "1h30m", "1d", "2d"].map(inHouseholdWords);
  assert.deepEqual(shown.map(parseDuration), [30_000, 90 * MINUTE, 24 * HOUR, 48 * HOUR]);
});
