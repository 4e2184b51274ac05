import assert from "node:assert/strict";
import { homeAssistant } from "../../drivers/devices/home_assistant/definition.ts";
import { homeWizard } from "../../drivers/devices/homewizard/definition.ts";
import { openDtu } from "../../drivers/devices/opendtu/definition.ts";
import { sonnen } from "../../drivers/devices/sonnen/definition.ts";
import { near } from "../support/assert.ts";
import { canned } from "../support/canned.ts";
import { testLink } from "../support/link.ts";
import { json, list, text } from "./samples.ts";

const { files } = json("lan-meters/expected.json");

/** The captures whose poll must end in an error, and what it says. */
const ERRORS = { "opendtu-night.json": /after dark/, "rebuilt-home-assistant-unavailable.json": /is unavailable/ };

function optionsFor(name) {
  if (name.includes("home-assistant")) return { token: "a", fields: { grid_w: "sensor.grid_power" } };
  return name.includes("-v2-") ? { token: "a" } : {};
}

for (const driver of [openDtu, sonnen, homeAssistant, homeWizard]) {
  for (const name of list("lan-meters", new RegExp(driver.name))) {
    Deno.test(`${driver.name}: ${name} gives its expected values`, async () => {
      const { request, note: _, ...values } = files[name];
      const body = text(`lan-meters/${name}`);
      await using server = await canned(({ pathname }) => request === `GET ${pathname}` ? body : undefined);
      using link = testLink(driver, { url: server.url, ...optionsFor(name) });
      await (ERRORS[name] ? assert.rejects(link.poll(), ERRORS[name]) : link.poll());

      // The samples allow an off_grid of 0 to be left out where the reply does not say.
      if (!body.includes("SystemStatus")) delete values.off_grid;
      const expected = Object.entries(values).filter(([, value]) => value !== null);
      for (const fields of [link.latest, driver.decode(body)[0].fields]) {
        assert.deepEqual(Object.keys(fields).sort(), expected.map(([field]) => field).sort());
        for (const [field, value] of expected) near(fields[field], value, 0.01);
      }
    });
  }
}
