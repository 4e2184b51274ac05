import { tempFolder } from "./hub.ts";
import { cli } from "./process.ts";

export const ENV = { WATTSHED_TIMEZONE: "Europe/London" };

/** A folder with these files in it, and a way to run commands there. */
export function desk(files) {
  const folder = tempFolder();
  Deno.mkdirSync(`${folder.path}/old`);
  for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(`${folder.path}/${name}`, text);
  return { ...folder, run: (line) => cli(line.split(" "), folder.path, ENV) };
}

// It crosses the autumn change of the clocks, flows both ways within minutes, and has gaps.
