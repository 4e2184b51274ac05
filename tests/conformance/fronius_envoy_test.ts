import assert from "node:assert/strict";
import { envoy } from "../../drivers/devices/envoy/definition.ts";
import { fronius } from "../../drivers/devices/fronius/definition.ts";
import { near } from "../support/assert.ts";
import { canned } from "../support/canned.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

const { files } = json("lan-meters/expected.json");
const sample = (name) => text(`lan-meters/${name}`);
const pathOf = (name) => /\/[^?]*/.exec(files[name].request)[0];

/** The fields that a sample must give, and no others. The samples give solar raw, and say to show standby as 0. */
function expectedOf(name) {
  const entries = Object.entries(files[name]).filter(([, value]) => typeof value === "number");
  return Object.fromEntries(entries.map(([field, value]) => [field, field === "solar_w" ? Math.max(value, 0) : value]));
}

function assertFields(fields, expected) {
  assert.deepEqual(Object.keys(fields).sort(), Object.keys(expected).sort());
  for (const [field, value] of Object.entries(expected)) near(fields[field], value, 0.01);
}

/** What one poll gives from a server that has only these samples, by path. */
async function polled(driver, pages) {
  await using server = await canned(({ pathname }) => pages[pathname] && sample(pages[pathname]));
  using link = testLink(driver, { url: server.url });
  await link.poll();
  return link.latest;
}

for (const name of list("lan-meters", /^fronius-/)) {
  Deno.test(`fronius: ${name} gives its expected values`, async () => {
    const expected = expectedOf(name);
    assertFields(fronius.decode(sample(name))[0].fields, expected);

    // Of any other page, a link takes only the counters. The rest is in the power flow.
    const flow = name.includes("-flow") ? name : "fronius-symo-night-flow.json";
    const counters = Object.fromEntries(Object.entries(expected).filter(([field]) => field.endsWith("_total_wh")));
    const fields = await polled(fronius, { [pathOf(flow)]: flow, [pathOf(name)]: name });
    assertFields(fields, { ...expectedOf(flow), ...counters });
  });
}

for (const name of list("lan-meters", /^envoy-(?!.*-meters).*\.json$/)) {
  Deno.test(`envoy: ${name} gives its expected values`, async () => {
    const expected = expectedOf(name);
    assertFields(envoy.decode(sample(name), 0, { name, beside: sample })[0].fields, expected);

    // A battery's page comes with the summary of its own Envoy.
    const main = name.replace(/ensemble-power|secctrl/, "production");
    const fields = await polled(envoy, {
      "/ivp/meters": files[name].needs,
      [pathOf(main)]: main,
      [pathOf(name)]: name,
    });
    assertFields(fields, { ...expectedOf(main), ...expected });
  });
}

Deno.test("envoy: a whole set gives the true load of a house whose battery is charging", async () => {
  const names = list("lan-meters", /^envoy-8.2-(?!.*-meters)/).concat("envoy-7.6-info.xml");
  const pages = Object.fromEntries(names.map((name) => [pathOf(name), name]));
  const fields = await polled(envoy, { ...pages, "/ivp/meters": "envoy-8.2-charging-meters.json" });
  assertFields(fields, { ...expectedOf("envoy-8.2-charging-readings.json"), battery_pct: 46 });
  near(fields.solar_w + fields.grid_w + fields.battery_w, 1800, 10);
});

Deno.test("envoy: the identity and the lists of clamps decode to details", () => {
  const { serial, firmware, needs_token: needsToken } = files["envoy-7.6-info.xml"];
  const [{ details: { holds: _, ...info } }] = envoy.decode(sample("envoy-7.6-info.xml"));
  assert.deepEqual(info, { serial, firmware, needsToken });
  for (const name of list("lan-meters", /^envoy-.*-meters/)) {
    const [{ fields, details }] = envoy.decode(sample(name));
    assert.deepEqual([fields, details.holds, details.clamps[0].measurementType], [
      {},
      "the list of clamps",
      "production",
    ]);
  }
});
