import { stringify } from "yaml";
import { systemClock } from "../actors/runtime/clock.ts";
import type { Discovery, Found } from "../routes/schemas/discover.ts";
import { type Command, configOrDefaults, type Invocation } from "./command.ts";
import { HOME_NETWORK } from "./home_network.ts";
import { runningHub } from "./running_hub.ts";

export const discover: Command = {
  summary: "Lists the devices on the network, or says what is at one address, with the config for each.",
  positionals: ["[ADDRESS]"],
  async run(invocation): Promise<void> {
    console.log(asYaml(await search(invocation)));
  },
};

async function search(invocation: Invocation): Promise<Discovery> {
  const [address] = invocation.positionals;
  // An empty variable in a script must not turn into a call to the whole network.
  if (address?.trim() === "") throw new Error("The address is empty. Leave it out to search the network.");
  const api = runningHub(invocation);
  if (api) return await (await api("/api/discover", { method: "POST", body: JSON.stringify({ address }) })).json();
  const devices = [...configOrDefaults(invocation).devices.values()];
  const { discover } = await import("../drivers/discovery/discover.ts");
  return await discover({ address, destinations: HOME_NETWORK, devices, clock: systemClock });
}

/** A search's result, ready to paste into the config. What a device said of itself is only ever in a comment. */
export function asYaml({ found, notes }: Discovery): string {
  const heading = found.some((it) => it.proposal) ? ["devices:"] : [];
  const indent = heading.length > 0 ? "  " : "";
  const entries = found.flatMap(linesOf).map((line) => indent + line);
  return [...heading, ...entries, ...notes.map((note) => `# ${note}`)].join("\n");
}

function linesOf({ address, maker, model, id, advice, set_up_as: names, proposal }: Found): string[] {
  const what = [maker ?? "A device", model].filter((it) => it).join(" ");
  const lines = [`# ${what} at ${address}${id ? `, id ${id}` : ""}`];
  if (names.length > 0) lines.push(`# It is already set up as ${names.join(", ")}.`);
  if (advice) lines.push(`# ${advice}`);
  if (proposal) {
    lines.push(`${proposal.name}: ${stringify(proposal.config, { collectionStyle: "flow", lineWidth: 0 }).trim()}`);
  }
  return lines;
}
