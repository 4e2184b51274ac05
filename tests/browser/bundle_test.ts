import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { tempFolder } from "../support/hub.ts";

const root = new URL("../../", import.meta.url);
const built = (folder) => ["app.js", "app.css"].map((name) => Deno.readTextFileSync(`${folder}/${name}`));
const committed = built(new URL("dashboard/dist", root).pathname);

Deno.test("the committed bundle is what the source gives", async () => {
  using folder = tempFolder();
  const task = JSON.parse(Deno.readTextFileSync(new URL("deno.json", root))).tasks.bundle;
  const args = ["task", "--eval", task.replaceAll("dashboard/dist", folder.path)];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: root }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.ok(built(folder.path).join() === committed.join(), "Run deno task bundle");
});

Deno.test("scripts and styles are under 100 kB gzipped", () => {
  assert.ok(committed.reduce((sum, text) => sum + gzipSync(text).length, 0) < 100_000);
});
