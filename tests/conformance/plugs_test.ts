import assert from "node:assert/strict";
import { shelly } from "../../drivers/devices/shelly/definition.ts";
import { tasmota } from "../../drivers/devices/tasmota/definition.ts";
import { near } from "../support/assert.ts";
import { canned } from "../support/canned.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

const expectedOf = (name) => json("plugs/expected.json").files[name];

function check(fields, expected) {
  for (const [field, value] of Object.entries(expected)) {
    if (value === null) assert.equal(fields[field], undefined, field);
    else near(fields[field], Number(value), 0.01);
  }
}

for (const name of list("plugs", /^shelly-.*identity/)) {
  Deno.test(`shelly: ${name} gives its expected values`, () => {
    const { generation, model, password_set } = expectedOf(name);
    assert.deepEqual(shelly.decode(text(`plugs/${name}`))[0].details, { generation, model, passwordSet: password_set });
  });
}

for (const name of list("plugs", /^shelly-(?!.*identity)/)) {
  Deno.test(`shelly: ${name} gives its expected values`, async () => {
    const body = text(`plugs/${name}`);
    const [generation, path] = name.includes("gen1") ? [1, "/status"] : [2, "/rpc/Shelly.GetStatus"];
    const bodies = { "/shelly": text(`plugs/shelly-gen${generation}-identity.json`), [path]: body };
    await using device = await canned(({ pathname }) => bodies[pathname]);
    const { outlets = [], channels = [], phase_w, ...whole } = expectedOf(name);
    const cases = [
      ...channels.map(({ channel, ...it }) => [{ channel }, {
        grid_w: it.power_w,
        grid_import_total_wh: it.import_total_wh,
        grid_export_total_wh: it.export_total_wh,
        on: null,
      }]),
      ...outlets.map(({ outlet, on, power_w, energy_wh }) => [
        channels.length > 0 ? { relay: outlet } : {},
        { on, power_w, energy_total_wh: energy_wh },
      ]),
    ];
    if (phase_w) {
      cases.push([{}, {
        grid_w: whole.grid_w,
        ...Object.fromEntries(phase_w.map((watts, i) => [`l${i + 1}_w`, watts])),
        phases_import_total_wh: whole.import_total_wh,
        phases_export_total_wh: whole.export_total_wh,
        grid_import_total_wh: null,
      }]);
    }
    assert.ok(cases.length > 0);
    for (const [i, [options, expected]] of cases.entries()) {
      const link = testLink(shelly, { url: device.url, ...options });
      await link.poll();
      check(link.latest, expected);
      check(shelly.decode(body)[i].fields, expected);
    }
  });
}

for (const generation of [1, 2]) {
  Deno.test(`shelly: a Gen${generation}'s identity and its status each give its MAC`, async () => {
    const [identity, status] = ["identity", "plug-status"].map((it) =>
      text(`plugs/shelly-gen${generation}-${it}.json`)
    );
    await using device = await canned(({ pathname }) => pathname === "/shelly" ? identity : status);
    const link = testLink(shelly, { url: device.url });
    await link.poll();
    assert.deepEqual([link.memory.get("plug").mac, device.requests.length], ["AA:BB:CC:DD:EE:FF", 2]);
    const other = testLink(shelly, { url: device.url, mac: "020000000001" });
    await assert.rejects(other.poll(), /its MAC is AA:BB:CC:DD:EE:FF/);
    assert.deepEqual(device.requests.slice(2), ["/shelly"]);
  });
}

for (const name of list("plugs", /^tasmota-/)) {
  Deno.test(`tasmota: ${name} gives its expected values`, async () => {
    const body = text(`plugs/${name}`);
    const [{ on, power_w, energy_wh }] = expectedOf(name).outlets;
    check(tasmota.decode(body)[0].fields, { on, power_w, energy_total_wh: energy_wh });

    const state = text("plugs/tasmota-power-on.json");
    await using device = await canned(({ searchParams }) => searchParams.get("cmnd") === "Status 10" ? body : state);
    const link = testLink(tasmota, { url: device.url });
    await link.poll();
    check(link.latest, { on: true, power_w, energy_total_wh: energy_wh });
  });
}
