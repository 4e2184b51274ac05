import assert from "node:assert/strict";
import { sql } from "kysely";
import { migrate, MIGRATIONS } from "../../db/migrations.ts";
import { openDataFolder } from "../../db/open.ts";
import { Connection } from "../../db/sqlite.ts";
import { tempFolder } from "../support/hub.ts";

Deno.test("a data folder is held by one hub at a time", () => {
  using folder = tempFolder();
  const first = openDataFolder(folder.path);
  assert.throws(() => openDataFolder(folder.path), /Another hub is already running/);
  first.close();
  openDataFolder(folder.path).close();
});

Deno.test("a newer, foreign or damaged database is refused and left as it is", () => {
  const after = (statement) => (path) => {
    const db = new Connection(path);
    db.run(statement);
    db.close();
  };
  for (
    const [make, error] of [
      [after(sql`pragma user_version = 99`), /from a newer version of Wattshed \(format 99/],
      [after(sql`create table feeds (id)`), /another program's database/],
      [(path) => Deno.writeTextFileSync(path, "not a database".repeat(100)), /Cannot open .*not a database/],
    ]
  ) {
    using folder = tempFolder();
    const path = `${folder.path}/wattshed.db`;
    make(path);
    const before = Deno.readFileSync(path);
    assert.throws(() => openDataFolder(folder.path), error);
    assert.deepEqual(Deno.readFileSync(path), before);
  }
});

Deno.test("a migration that fails leaves the database at the format before it", () => {
  const db = new Connection(":memory:");
  const addTable = (db) => db.run(sql`create table later (id)`);
  const version = () => db.get(sql`pragma user_version`).user_version;
  assert.throws(() => migrate(db, [...MIGRATIONS, (db) => (addTable(db), addTable(db))]), /already exists/);
  assert.equal(version(), MIGRATIONS.length);
  migrate(db, [...MIGRATIONS, addTable]);
  assert.equal(version(), MIGRATIONS.length + 1);
  db.close();
});
