// Deno gives each file that it is told to test a runtime of its own, with no code cache. Loading the hub and warming it
// up again for every file took longer than most files' tests, so `deno task test` runs them in a few parts instead.
import { readdirSync } from "node:fs";

const TESTS = new URL("../", import.meta.url);

/** These folders have tasks of their own. */
const OTHER_SUITES = ["browser", "conformance", "faults", "interop"];

/** About how many seconds each takes. This only balances the parts. */
const SLOW_FILES = {
  "actors/doubts_test.ts": 20,
  "cli/history_test.ts": 15,
  "cli/commands_test.ts": 15,
  "cli/import_test.ts": 11,
  "routes/oversized_test.ts": 11,
  "cli/mend_test.ts": 10,
  "hub/mend_test.ts": 10,
  "cli/backup_test.ts": 9,
  "energy/diverter/meter_test.ts": 9,
  "routes/import_test.ts": 8,
  "drivers/contributing_test.ts": 7,
  "actors/clock_test.ts": 6,
  "cli/settings_test.ts": 6,
  "e2e/hang_up_test.ts": 6,
  "e2e/surplus_test.ts": 6,
  "actors/diverter_test.ts": 5,
  "cli/decode_test.ts": 5,
  "hub/adding_up_test.ts": 5,
  "hub/past_test.ts": 5,
};

/** The test files of `deno task test`, as paths below tests/. */
function testFiles() {
  return readdirSync(TESTS, { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => /(^|[/_.])test\.[jt]sx?$/.test(path) && !OTHER_SUITES.includes(path.split("/")[0]))
    .sort();
}

/** Shares out the files so that the parts end at about the same time: the slowest first, each to the emptiest part. */
function shareOut(files, count) {
  const secondsOf = (path) => SLOW_FILES[path] ?? 1;
  const shares = Array.from({ length: count }, () => ({ files: [], seconds: 0 }));
  for (const path of files.toSorted((a, b) => secondsOf(b) - secondsOf(a))) {
    const [emptiest] = shares.toSorted((a, b) => a.seconds - b.seconds);
    emptiest.files.push(path);
    emptiest.seconds += secondsOf(path);
  }
  return shares.map((share) => share.files);
}

/** Loads the tests that fall to one of the files in tests/parts. */
export async function loadPart(url) {
  const parts = readdirSync(new URL("parts", TESTS)).filter((name) => name.endsWith(".ts")).sort();
  const part = parts.indexOf(url.split("/").at(-1));
  if (part < 0) throw new Error(`${url} is not in tests/parts`);
  for (const path of shareOut(testFiles(), parts.length)[part]) await import(new URL(path, TESTS).href);
}
