import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { referenceText } from "../../cli/reference.ts";
import { supportedText } from "../../cli/supported.ts";
import { parseConfig } from "../../config/load.ts";
import { DRIVERS } from "../../drivers/registry.ts";

const docAt = (name) => new URL(`../../docs/${name}`, import.meta.url);

Deno.test("docs/reference.md is what the declarations say", () => {
  assert.equal(Deno.readTextFileSync(docAt("reference.md")), referenceText());
});

Deno.test("docs/devices.md is what the declarations say, has every driver, and its examples are good configs", () => {
  const page = Deno.readTextFileSync(docAt("devices.md"));
  assert.equal(page, supportedText());
  const examples = [...page.matchAll(/```yaml\n(.*)\n```/g)].map(([, line]) => `devices:\n  ${line}\n`);
  const shown = examples.flatMap((text) => [...parseConfig(text, "wattshed.yaml", {}).devices.values()]);
  assert.deepEqual(new Set(shown.map(({ driver }) => driver.name)), new Set(DRIVERS.keys()));
  for (const [, link] of page.matchAll(/\]\(([\w-]+\.md)/g)) assert.ok(existsSync(docAt(link)), link);
});
