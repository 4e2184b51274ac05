import { parseArgs } from "node:util";
import type { Environment } from "../config/source.ts";
import { messageOf } from "../energy/text/errors.ts";
import { quote, suggest } from "../energy/text/text.ts";
import manifest from "../package.json" with { type: "json" };
import type { Command } from "./command.ts";
import { type Flag, FLAGS } from "./flags.ts";

/** Each command is loaded only when it is run, so that none pays for the others in time or memory. */
const COMMANDS: ReadonlyMap<string, () => Promise<Command>> = new Map(
  Object.entries({
    serve: async () => (await import("./serve.ts")).serve,
    demo: async () => (await import("./demo/command.ts")).demo,
    pair: async () => (await import("./pair.ts")).pair,
    discover: async () => (await import("./discover.ts")).discover,
    check: async () => (await import("./check.ts")).check,
    decode: async () => (await import("./decode.ts")).decode,
    settings: async () => (await import("./settings.ts")).settings,
    registers: async () => (await import("./registers.ts")).registers,
    import: async () => (await import("./import.ts")).importCommand,
    export: async () => (await import("./export.ts")).exportCommand,
    replay: async () => (await import("./replay.ts")).replay,
    backup: async () => (await import("./backup.ts")).backup,
    restore: async () => (await import("./restore.ts")).restore,
    forget: async () => (await import("./mend.ts")).forget,
    reverse: async () => (await import("./mend.ts")).reverse,
    rescale: async () => (await import("./mend.ts")).rescale,
    rename: async () => (await import("./mend.ts")).rename,
    rebuild: async () => (await import("./mend.ts")).rebuild,
    reference: async () => (await import("./reference.ts")).reference,
    supported: async () => (await import("./supported.ts")).supported,
  }),
);

/** Runs a command line, and returns the exit code. */
export async function run(args: string[], environment: Environment): Promise<number> {
  try {
    await dispatch(args, environment);
    return 0;
  } catch (error) {
    console.error(`wattshed: ${messageOf(error).replace(/\s*\n\s*/g, " ")}`);
    return 1;
  }
}

async function dispatch(args: string[], environment: Environment): Promise<void> {
  const loose = parseArgs({ args, options: FLAGS, allowPositionals: true, strict: false });
  const [name, ...positionals] = loose.positionals;
  if (args.includes("--version")) return console.log(`wattshed ${manifest.version}`);
  if (name === "help" || (name === undefined && (loose.values.help || args.length === 0))) {
    return console.log(await overview());
  }
  const command = await COMMANDS.get(name ?? "")?.();
  if (!command) {
    throw new Error(`${quote(name ?? args[0]!)} is not a command.${suggest(name ?? "", [...COMMANDS.keys()])}`);
  }

  const taken: Flag[] = [...command.flags ?? [], "config", "data", "help"];
  const stray = Object.keys(loose.values).find((flag) => !taken.includes(flag as Flag));
  if (stray && /^\d$/.test(stray)) {
    throw new Error(
      `${name} takes no number below zero.${name === "rescale" ? " To change a sign, use reverse." : ""}`,
    );
  }
  if (stray) throw new Error(`${name} has no flag --${stray}.${suggest(`--${stray}`, taken.map((it) => `--${it}`))}`);
  const { values } = parseArgs({ args, options: FLAGS, allowPositionals: true });
  const usage = ["wattshed", name, ...command.positionals ?? [], "[flags]"].join(" ");
  if (values.help) {
    return console.log(
      `Usage: ${usage}\n\n${command.summary}\n\n${
        table(taken.map((it) => [`--${it} ${FLAGS[it].value}`, FLAGS[it].help]))
      }`,
    );
  }
  const wanted = command.positionals ?? [];
  const least = wanted.filter((it) => !it.startsWith("[")).length;
  const most = wanted.some((it) => it.includes("…")) ? Infinity : wanted.length;
  if (positionals.length < least || positionals.length > most) throw new Error(`The usage is: ${usage}`);

  await command.run({
    positionals,
    flags: values,
    configFile: values.config || environment.WATTSHED_CONFIG || "wattshed.yaml",
    dataFolder: values.data || environment.WATTSHED_DATA || "data",
    environment,
  });
}

function table(rows: [string, string][]): string {
  return rows.map(([left, right]) => `  ${left.padEnd(Math.max(...rows.map(([it]) => it.length)) + 2)}${right}`).join(
    "\n",
  );
}

async function overview(): Promise<string> {
  const rows: [string, string][] = [];
  for (const [name, load] of COMMANDS) rows.push([name, (await load()).summary]);
  return `Usage: wattshed COMMAND [flags]\n\n${
    table(rows)
  }\n\nEach command has --help. wattshed --version shows the version.`;
}
