import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { chromium } from "playwright-core";

/** The Chromium on PATH. */
export function launchBrowser() {
  const paths = Deno.env.get("PATH").split(":").flatMap((folder) =>
    ["chromium", "chromium-browser"].map((it) => `${folder}/${it}`)
  );
  const executablePath = paths.find(existsSync);
  assert.ok(executablePath, "Install Chromium, as with apt-get install chromium");
  return chromium.launch({ executablePath });
}

/** A tablet that shows a hub. At the end, it must have seen no error but the `expected`, and asked no other host. */
export async function tablet(url, { expected = /^$/, ...options } = {}) {
  const browser = await launchBrowser();
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, locale: "en-GB", ...options });
  const page = await context.newPage();
  const wrong = [];
  page.setDefaultTimeout(20_000);
  page.on("console", (it) => it.type() === "error" && !expected.test(it.text()) && wrong.push(it.text()));
  page.on("pageerror", (error) => wrong.push(error.message));
  page.on("dialog", (it) => wrong.push(`a script ran: ${it.message()}`));
  page.on("request", (it) => new URL(it.url()).origin !== new URL(url).origin && wrong.push(`asked ${it.url()}`));
  await page.goto(url);
  return Object.assign(page, {
    button: (name, within = page) => within.getByRole("button", { name, exact: true }),
    region: (name) => page.getByRole("region", { name, exact: true }),
    shows: (text, within = page) => within.getByText(text).first().waitFor(),
    async [Symbol.asyncDispose]() {
      await browser.close();
      assert.deepEqual(wrong, []);
    },
  });
}

/** The words on a page that are broken over two lines, for `page.evaluate`. A figure and its unit count as one. */
export function brokenWords() {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const broken = [];
  while (walker.nextNode()) {
    const parent = walker.currentNode.parentElement;
    // A long link has to break.
    if (parent.closest("pre") || !parent.checkVisibility()) continue;
    for (const { 0: word, index } of walker.currentNode.data.matchAll(/[\d.]+ (?:k?Wh?|A|h|min)\b|[\w.\u00a0]+/g)) {
      const range = new Range();
      range.setStart(walker.currentNode, index);
      range.setEnd(walker.currentNode, index + word.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(word);
    }
  }
  return broken;
}
