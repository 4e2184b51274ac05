import { replay } from "../../cli/replay.ts";
import { tempFolder } from "./hub.ts";

/** Runs `replay --battery` in this process, over files with these texts, on a hub whose time zone is far from theirs. */
export async function runReplay(texts, config, flags = {}, dataFolder) {
  using folder = tempFolder();
  const [configFile, timeline] = [`${folder.path}/wattshed.yaml`, `${folder.path}/out.csv`];
  const positionals = texts.map((_, index) => `${folder.path}/${index}.csv`);
  positionals.forEach((path, index) => Deno.writeTextFileSync(path, texts[index]));
  Deno.writeTextFileSync(configFile, config);
  const environment = { WATTSHED_TIMEZONE: "Asia/Tokyo" };
  const { log } = console;
  let printed;
  console.log = (text) => printed = text;
  try {
    await replay.run({
      positionals,
      flags: { battery: true, timeline, ...flags },
      configFile,
      dataFolder,
      environment,
    });
  } finally {
    console.log = log;
  }
  return { printed, timeline: Deno.readTextFileSync(timeline) };
}
