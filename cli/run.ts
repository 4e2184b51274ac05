import { parseArgs } from "node:util";
import type { Environment } from "../config/source.ts";
import { messageOf } from "../energy/text/errors.ts";
import { quote, suggest } from "../energy/text/text.ts";
import { backup } from "./backup.ts";
import { check } from "./check.ts";
import type { Command } from "./command.ts";
import { decode } from "./decode.ts";
import { demo } from "./demo/command.ts";
import { discover } from "./discover.ts";
import { exportCommand } from "./export.ts";
import { type Flag, FLAGS } from "./flags.ts";
import { importCommand } from "./import.ts";
import { forget, rebuild, rename, rescale, reverse } from "./mend.ts";
import { reference } from "./reference.ts";
import { registers } from "./registers.ts";
import { replay } from "./replay.ts";
import { restore } from "./restore.ts";
import { serve } from "./serve.ts";
import { settings } from "./settings.ts";
import { supported } from "./supported.ts";

const COMMANDS: ReadonlyMap<string, Command> = new Map(
  Object.entries({
    serve,
    demo,
    discover,
    check,
    decode,
    settings,
    registers,
    import: importCommand,
    export: exportCommand,
    replay,
    backup,
    restore,
    forget,
    reverse,
    rescale,
    rename,
    rebuild,
    reference,
    supported,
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
  if (name === "help" || (name === undefined && (loose.values.help || args.length === 0))) {
    return console.log(overview());
  }
  const command = COMMANDS.get(name ?? "");
  if (!command) {
    throw new Error(`${quote(name ?? args[0]!)} is not a command.${suggest(name ?? "", [...COMMANDS.keys()])}`);
  }

  const taken: Flag[] = [...command.flags ?? [], "config", "data", "help"];
  const stray = Object.keys(loose.values).find((flag) => !taken.includes(flag as Flag));
  if (stray && /^\d$/.test(stray)) {
    throw new Error(
      `${name} takes no number below zero.${command === rescale ? " To change a sign, use reverse." : ""}`,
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

function overview(): string {
  const commands = table([...COMMANDS].map(([name, { summary }]) => [name, summary]));
  return `Usage: wattshed COMMAND [flags]\n\n${commands}\n\nEach command has --help.`;
}
