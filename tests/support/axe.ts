import assert from "node:assert/strict";
import axe from "axe-core";

/** Fails if axe-core finds anything on a page as it stands, in the light scheme or the dark. */
export async function assertAccessible(page) {
  // Evaluated, since the page's policy allows no script but its own.
  if (!await page.evaluate(() => "axe" in globalThis)) await page.evaluate(axe.source);
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const violations = await page.evaluate(async () =>
      (await globalThis.axe.run({ resultTypes: ["violations"] })).violations
    );
    const found = violations.flatMap(({ id, nodes }) => nodes.map((it) => `${id}: ${it.html}\n${it.failureSummary}`));
    assert.deepEqual(found, [], `${page.url()}, ${colorScheme}`);
  }
  await page.emulateMedia({ colorScheme: null });
}
