import { DRIVERS } from "../drivers/registry.ts";
import { messageOf } from "../energy/text/errors.ts";
import { decodeText, quote, suggest } from "../energy/text/text.ts";
import type { Command } from "./command.ts";

export const decode: Command = {
  summary: "Decodes a hex dump, a saved reply or a saved request, and prints its readings as JSON.",
  positionals: ["DRIVER", "FILE"],
  flags: ["verbose"],
  async run({ positionals: [name = "", file = ""], flags }): Promise<void> {
    const driver = DRIVERS.get(name);
    if (!driver) throw new Error(`${quote(name)} is not a driver.${suggest(name, [...DRIVERS.keys()])}`);
    try {
      const decoded = driver.decode(decodeText(await Deno.readFile(file)), Date.now());
      const readings = decoded.filter(({ fields }) => Object.keys(fields).length > 0).map(({ fields }) => ({ fields }));
      console.log(JSON.stringify(flags.verbose ? decoded : readings, null, 2));
    } catch (error) {
      throw new Error(`${file}: ${messageOf(error)}`);
    }
  },
};
