import { join } from "node:path";
import { messageOf } from "../../../energy/text/errors.ts";
import { decodeText } from "../../../energy/text/text.ts";
import type { OutputHost } from "../../output.ts";
import { parseWeather, type Weather } from "./weather.ts";

const MOST_BYTES = 5 << 20;
const MOST_SHOWN = 3;

/** Reads a weather file however it was saved. */
export async function readWeather(path: string): Promise<Weather> {
  const { parseCsv } = await import("../../files/csv/cells.ts");
  return parseWeather(parseCsv(decodeText(await Deno.readFile(path))));
}

/** The owner's weather file. What is wrong with it shows as a fault, and holds up no day. */
export class WeatherFile {
  #version = "";
  #conditions = new Map<string, string>();

  /** Only a file that the options name has to exist. */
  constructor(readonly host: OutputHost, readonly named: string | undefined) {}

  /** The conditions by date. The file is read again when it has changed. */
  async read(): Promise<ReadonlyMap<string, string>> {
    const path = this.named ?? join(this.host.dataFolder, "archive", "weather.csv");
    try {
      const { mtime, size, isFile } = await Deno.stat(path);
      if (!isFile || size > MOST_BYTES) throw new Error("it is not a file of up to 5 MB");
      const version = `${mtime?.getTime()} ${size}`;
      if (version === this.#version) return this.#conditions;
      const { conditions, problems } = await readWeather(path);
      [this.#version, this.#conditions] = [version, conditions];
      const more = problems.length > MOST_SHOWN ? ` There are ${problems.length} such lines.` : "";
      this.host.alert("weather", problems[0] && `${path}: ${problems.slice(0, MOST_SHOWN).join(" ")}${more}`);
    } catch (error) {
      this.#version = "";
      const isAbsent = error instanceof Deno.errors.NotFound;
      const problem = isAbsent ? `there is no ${path}. Check outputs.${this.host.name}.weather.` : undefined;
      this.host.alert("weather", isAbsent ? this.named && problem : `cannot read ${path}: ${messageOf(error)}.`);
    }
    return this.#conditions;
  }
}
