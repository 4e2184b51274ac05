import { basename, join, relative, resolve, sep } from "node:path";
import { messageOf } from "../../../energy/text/errors.ts";
import { SECOND } from "../../../energy/time.ts";
import { Asleep, DeviceError, type Host, type Link } from "../../driver.ts";
import { firstLines } from "../../files/csv/lines.ts";
import { readWhole, sunnyBeamFiles } from "../../files/sunny_beam/format.ts";
import type { FileReport } from "../../import.ts";
import { keep, type Listed, listFiles, SHELVES } from "./archive.ts";

interface Options {
  folder: string;
  archive: string;
  timezone?: string | undefined;
}

/** The files are in `SBEAM`, and the owner may name the drive or the folder that drives are mounted in. */
const DEPTH = 2;

/** A poll must end soon, so the rest waits for the next. All that a Sunny Beam holds is copied in one. */
const MOST_COPIES = 250;
const MOST_IMPORTS = 50;
const MOST_MS = 6 * SECOND;

/** Copies the device's files to the archive, and imports from there, so that it can be unplugged at any moment. */
export function connectBeam(options: Options, host: Host): Link {
  const [folder, archive] = [resolve(options.folder), resolve(host.dataFolder, options.archive)];
  const timezone = options.timezone ?? host.timeZone;
  const user = host.shared(`sunny-beam ${archive}`, () => ({ name: host.name }));
  const absence = `there are no CSV files in ${folder}, as when the Sunny Beam is not plugged in.`;
  /** The stamps of the device's files that have been dealt with, of the archive's that are imported, and of bad ones. */
  const seen = new Map<string, string>();
  const imported = host.recall<Record<string, string>>("imported") ?? {};
  const bad = new Map<string, { stamp: string; message: string }>();

  const fault = (what: string, key: string) => (error: unknown): never => {
    throw new DeviceError(`${what}: ${messageOf(error)}. Check devices.${host.name}.${key}.`);
  };

  function* some(files: readonly Listed[], most: number): Generator<Listed> {
    const deadline = host.clock.now() + MOST_MS;
    for (const file of files.slice(0, most)) if (host.clock.now() < deadline) yield file;
  }

  function onDevice(): Promise<Listed[]> {
    const advice = `Set devices.${host.name}.archive to another folder.`;
    if (user.name !== host.name) throw new DeviceError(`${user.name} has the same archive. ${advice}`);
    if ((archive + sep).startsWith(join(folder, sep))) throw new DeviceError(`its archive is on the device. ${advice}`);
    return listFiles(folder, DEPTH).catch(fault("its folder cannot be read", "folder"));
  }

  async function copy(files: readonly Listed[]): Promise<void> {
    // The device's own stamps cannot be relied on, so every file is compared each time that it is plugged in.
    if (files.length === 0) seen.clear();
    const unread: string[] = [];
    const reading = { timezone, homeZone: host.timeZone, latest: host.clock.now() };
    for (const { path, stamp } of some(files.filter((it) => seen.get(it.path) !== it.stamp), MOST_COPIES)) {
      const bytes = await readWhole(path).catch((error) => void unread.push(`${path}: ${messageOf(error)}.`));
      if (!bytes) continue;
      const outcome = await keep(archive, basename(path), bytes, reading)
        .catch(fault("its archive cannot be written", "archive"));
      if (outcome === "copied") host.count("files_copied");
      if (outcome === "poorer") host.note(`${path} holds less than its copy in the archive, which is kept.`);
      seen.set(path, stamp);
    }
    host.alert("copying", summary(unread));
  }

  /** Imports one file, or says why nothing of it can be. A few bad rows are no lasting fault, so they are only logged. */
  async function importOne(path: string): Promise<string | undefined> {
    // Anything else would be taken as plain CSV, and its columns stored for ever.
    const lines = await firstLines(path, 40).catch(() => []);
    if (!sunnyBeamFiles.recognises(lines, basename(path))) return `${path}: It is not a Sunny Beam file.`;
    const report = await host.importFile(path, timezone);
    if (report.problem_count > 0 && report.from === null) return firstProblem(path, report);
    host.count("files_imported");
    if (report.problem_count > 0) host.count("files_with_bad_rows");
    if (report.problem_count > 0) host.note(firstProblem(path, report));
    for (const note of report.notes) host.note(`${path}: ${note}.`);
  }

  async function importArchive(): Promise<void> {
    const shelves = await Promise.all(SHELVES.map((it) => listFiles(join(archive, it), 0)))
      .catch(fault("its archive cannot be read", "archive"));
    // A change of either clock moves every minute, so all is read again.
    const files = shelves.flat().map(({ path, stamp }) => ({ path, stamp: `${stamp} ${timezone} ${host.timeZone}` }));
    for (const [path, { stamp }] of bad) {
      if (!files.some((it) => it.path === path && it.stamp === stamp)) bad.delete(path);
    }
    const due = files.filter(({ path, stamp }) => imported[relative(archive, path)] !== stamp && !bad.has(path));
    for (const { path, stamp } of some(due, MOST_IMPORTS)) {
      const message = await importOne(path);
      if (message) {
        host.count("bad_files");
        bad.set(path, { stamp, message });
      } else imported[relative(archive, path)] = stamp;
    }
    host.alert("files", summary([...bad.values()].map(({ message }) => message)));
    if (due.length > 0) await host.remember("imported", imported);
  }

  return {
    async poll(): Promise<void> {
      const files = await onDevice();
      await copy(files);
      await importArchive();
      if (files.length === 0) throw new Asleep(absence);
    },
    async check(): Promise<string> {
      const { length } = await onDevice();
      return length > 0 ? `${folder} has ${length} CSV files. The hub keeps its copies in ${archive}.` : absence;
    },
  };
}

function firstProblem(path: string, { problems: [first], problem_count: count }: FileReport): string {
  const more = count > 1 ? ` It has ${count - 1} more problems.` : "";
  return `${path}${first!.line === null ? "" : `:${first!.line}`}: ${first!.cause}.${more}`;
}

function summary([first, ...others]: readonly string[]): string | undefined {
  return others.length > 0 ? `${first} ${others.length} more files cannot be read.` : first;
}
