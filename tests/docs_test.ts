import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const ROOT = new URL("../", import.meta.url);

const read = (path) => readFileSync(new URL(path, ROOT), "utf8");

function filesIn(folder, ending) {
  return readdirSync(new URL(folder, ROOT), { recursive: true })
    .map((path) => `${folder}/${path.replaceAll("\\", "/")}`)
    .filter((path) => ending.test(path));
}

const MANUAL = filesIn("docs", /\.md$/);
const FOR_CONTRIBUTORS = /^docs\/(inside\/|architecture\.md|performance\.md)/;
const SOURCE_FOLDERS = ["actors", "cli", "config", "dashboard", "db", "drivers", "energy", "hub", "routes"];

const proseOf = (page) => read(page).replace(/^ *```.*?^ *```/gms, "");

/** The anchors that GitHub gives a page's headings. A repeated one gets -1, -2 and so on. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of proseOf(page).matchAll(/^#+ (.+)/gm)) {
    const slug = heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? posix.join(posix.dirname(page), path) : page;
  return existsSync(new URL(target, ROOT)) && (anchor === undefined || anchorsOf(target).has(anchor));
}

Deno.test("every relative link, picture and anchor in the docs leads somewhere", () => {
  const broken = [];
  for (const page of ["README.md", "CONTRIBUTING.md", ...MANUAL]) {
    for (const [, link] of proseOf(page).matchAll(/(?:\]\(|src=")(?!\w+:)([^)"\s]+)/g)) {
      if (!leadsSomewhere(page, link)) broken.push(`${page}: ${link}`);
    }
  }
  assert.deepEqual(broken, []);
});

Deno.test("an owner's page needs no checkout", () => {
  const ownersPages = MANUAL.filter((page) => !FOR_CONTRIBUTORS.test(page));
  assert.deepEqual(ownersPages.filter((page) => /deno\s+task|\.\.\/shared/.test(read(page))), []);
});

Deno.test("the messages that an owner looks up in docs/faults.md are ones that the hub gives", () => {
  const source = SOURCE_FOLDERS.flatMap((folder) => filesIn(folder, /\.tsx?$/)).map(read).join("\n");
  const code = source.replace(/^ *(\/\/|\/?\*).*/gm, "");
  const firstCells = read("docs/faults.md").match(/^\| "[^|]+/gm).join();
  const quoted = [...firstCells.matchAll(/"(.+?)"/g)].map(([, words]) => words);
  assert.deepEqual(quoted.filter((words) => !code.includes(words)), []);
});
