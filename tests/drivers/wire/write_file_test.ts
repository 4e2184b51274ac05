import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { listFiles } from "../../../drivers/devices/sunny_beam/archive.ts";
import { writeAtomically } from "../../../drivers/wire/write_file.ts";
import { tempFolder } from "../../support/hub.ts";

const modeOf = (path) => Deno.statSync(path).mode & 0o777;

Deno.test("a new file gets its bytes and the mode asked for, and no draft is left", () => {
  using folder = tempFolder();
  const path = `${folder.path}/day.csv`;
  writeAtomically(path, Uint8Array.of(0xff, 0, 0xe4), 0o600);
  assert.deepEqual(Deno.readFileSync(path), Uint8Array.of(0xff, 0, 0xe4));
  assert.deepEqual([modeOf(path), readdirSync(folder.path)], [0o600, ["day.csv"]]);
});

Deno.test("a file behind a link is replaced, and keeps its link and its mode", () => {
  using folder = tempFolder();
  const [real, link] = [`${folder.path}/real.yaml`, `${folder.path}/link.yaml`];
  Deno.writeTextFileSync(real, "a longer old text", { mode: 0o600 });
  Deno.symlinkSync(real, link);
  writeAtomically(link, "20 °C", 0o666);
  assert.deepEqual([Deno.readTextFileSync(real), modeOf(real), Deno.lstatSync(link).isSymlink], ["20 °C", 0o600, true]);
});

Deno.test("a write that fails leaves no draft", () => {
  using folder = tempFolder();
  Deno.mkdirSync(`${folder.path}/taken`);
  assert.throws(() => writeAtomically(`${folder.path}/taken`, "text", 0o600));
  assert.deepEqual(readdirSync(folder.path), ["taken"]);
});

Deno.test("a draft that a power cut leaves is not taken for an archived file", async () => {
  using folder = tempFolder();
  const { renameSync } = Deno;
  Deno.renameSync = () => {};
  try {
    writeAtomically(`${folder.path}/26-06-21.CSV`, "half a day", 0o600);
  } finally {
    Deno.renameSync = renameSync;
  }
  writeAtomically(`${folder.path}/26-06-20.CSV`, "a day", 0o600);
  assert.equal(readdirSync(folder.path).length, 2);
  assert.deepEqual((await listFiles(folder.path, 0)).map(({ path }) => basename(path)), ["26-06-20.CSV"]);
});
