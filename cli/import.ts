import { basename } from "node:path";
import type { Config } from "../config/settings.ts";
import { openDataFolder } from "../db/open.ts";
import { lackOfRoom } from "../db/room.ts";
import { describeFailure, importFile } from "../drivers/files/import_file.ts";
import { type FileOptions, type FileReport, Findings } from "../drivers/import.ts";
import { localIso } from "../energy/calendar/calendar.ts";
import { deviceWith, storeDestination } from "../hub/importer.ts";
import { openStore } from "../hub/storage.ts";
import { type Command, configOrDefaults, type Invocation } from "./command.ts";
import { FILE_FLAGS, fileOptionsOf, filesIn, problemLine } from "./files.ts";
import { type HubApi, Refused, runningHub } from "./running_hub.ts";

/** One way to import files. `done` is the share of the present one that has been read. */
interface Importer {
  run(path: string): Promise<FileReport>;
  done(path: string): Promise<number> | number;
  finish?(): void;
}

const PROGRESS_MS = 2000;

export const importCommand: Command = {
  summary: "Imports Sunny Beam and CSV files, or folders of them, whether or not the hub is running.",
  positionals: ["PATH…"],
  flags: [...FILE_FLAGS, "dry-run"],
  async run(invocation): Promise<void> {
    const config = configOrDefaults(invocation);
    const options = fileOptionsOf(invocation, config.timeZone);
    const { files, others } = filesIn(invocation.positionals);
    if (files.length === 0) throw new Error(`There is no CSV file in ${invocation.positionals.join(", ")}.`);
    const dryRun = invocation.flags["dry-run"] ?? false;
    const api = dryRun ? undefined : runningHub(invocation);
    const importer = api ? throughHub(api, invocation) : direct(invocation, config, options, dryRun);

    const reports: FileReport[] = [];
    try {
      for (const path of files) {
        const tell = async (): Promise<void> =>
          console.error(`${path}: ${Math.floor(100 * await importer.done(path))}%`);
        const timer = setInterval(() => tell().catch(() => {}), PROGRESS_MS);
        reports.push({ ...await importer.run(path).finally(() => clearInterval(timer)), file: path });
        print(reports.at(-1)!, config.timeZone);
      }
    } finally {
      importer.finish?.();
    }
    if (others.length > 0) console.log(`Passed over ${others.length} of other kinds, such as ${others[0]}.`);
    const [read, rows] = [reports.filter(({ from }) => from !== null), reports.reduce((sum, it) => sum + it.rows, 0)];
    console.log(`${dryRun ? "Would import" : "Imported"} ${rows} rows from ${read.length} of ${files.length} files.`);
    const faulty = reports.filter((it) => it.problem_count > 0);
    if (faulty.length === 0) return;
    const more = faulty.reduce((sum, it) => sum + it.problem_count, -1);
    throw new Error(
      problemLine(faulty[0]!.file, faulty[0]!.problems[0]!) + (more > 0 ? ` There are ${more} more problems.` : ""),
    );
  },
};

function print(
  { file, format, rows, from, to, fields, problems, problem_count: count, notes }: FileReport,
  timeZone: string,
): void {
  const time = (text: string): string => localIso(Date.parse(text), timeZone).slice(0, 16).replace("T", " ");
  const shown = fields.slice(0, 6).join(", ") + (fields.length > 6 ? ` and ${fields.length - 6} more` : "");
  if (from && to) console.log(`${file}: ${format}, ${rows} rows, ${time(from)} to ${time(to)}: ${shown}`);
  else if (count + notes.length === 0) console.log(`${file}: it holds no values.`);
  for (const note of notes) console.log(`${file}: ${note}.`);
  for (const problem of problems) console.log(problemLine(file, problem));
  if (count > problems.length) console.log(`${file}: ${count - problems.length} more problems.`);
}

function direct({ dataFolder }: Invocation, config: Config, options: FileOptions, dryRun: boolean): Importer {
  const folder = dryRun ? undefined : openDataFolder(dataFolder);
  const store = folder && openStore(folder.db, config, console.error);
  const nowhere = {
    write: () => undefined,
    lackOfRoom: lackOfRoom.bind(null, []),
    deviceWith: deviceWith.bind(null, config),
  };
  let findings = new Findings();
  return {
    run: (path) =>
      importFile(
        { path, name: basename(path) },
        options,
        store ? storeDestination(store, config) : nowhere,
        findings = new Findings(),
      ),
    done: (path) => findings.bytes / Deno.statSync(path).size,
    finish(): void {
      while (store?.work());
      folder?.close();
    },
  };
}

function throughHub(api: HubApi, { flags }: Invocation): Importer {
  const given = FILE_FLAGS.flatMap((flag) => [flags[flag] ?? []].flat().map((value) => [flag, value]));
  return {
    async run(path): Promise<FileReport> {
      const name = basename(path);
      try {
        const body = (await Deno.open(path)).readable;
        return await (await api(`/api/import?${new URLSearchParams([...given, ["name", name]])}`, {
          method: "POST",
          body,
        })).json();
      } catch (error) {
        const [, line, cause] = error instanceof Refused && error.status === 422 &&
            /^(?::(\d+))?: (.*)\.$/s.exec(error.message.slice(name.length)) || [];
        const problems = [cause ? { line: line ? Number(line) : null, cause } : describeFailure(error)];
        return {
          file: name,
          format: null,
          rows: 0,
          from: null,
          to: null,
          fields: [],
          problems,
          problem_count: 1,
          notes: [],
        };
      }
    },
    done: async () => (await (await api("/api/import")).json())?.done ?? 1,
  };
}
