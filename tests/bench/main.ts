// Measures what docs/performance.md reports. Name some parts to run only those: deno task bench queries posts
import { cpus } from "node:os";
import { tempFolder } from "../support/hub.ts";
import { dashboard } from "./dashboard.ts";
import { files } from "./files.ts";
import { report, watchStolen } from "./measure.ts";
import { plan } from "./plan.ts";
import { posts } from "./posts.ts";
import { queries } from "./queries.ts";
import { responsiveness } from "./responsiveness.ts";
import { running, wear } from "./running.ts";

const PARTS = { files, queries, dashboard, responsiveness, posts, running, wear, plan };

const unknown = Deno.args.find((name) => !(name in PARTS));
if (unknown) throw new Error(`There is no part called ${unknown}. Choose from ${Object.keys(PARTS).join(", ")}.`);
// Making ten years of data takes minutes. WATTSHED_BENCH names a folder that keeps it between runs.
using scratch = tempFolder();
const folder = Deno.env.get("WATTSHED_BENCH") ?? scratch.path;
Deno.mkdirSync(folder, { recursive: true });
console.log(`Deno ${Deno.version.deno}, ${cpus().length} x ${cpus()[0].model}`);
for (const [name, measure] of Object.entries(PARTS)) {
  if (Deno.args.length > 0 && !Deno.args.includes(name)) continue;
  console.log(`\n${name}`);
  const stolen = watchStolen();
  await measure(folder);
  report("processor time lost to other virtual machines", 100 * stolen(), "%");
}
