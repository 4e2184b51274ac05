import { resolve } from "node:path";
import { z } from "zod";
import { tidy } from "../../../energy/fields.ts";
import { HOUR, SECOND } from "../../../energy/time.ts";
import { defineDriver, DeviceError } from "../../driver.ts";
import { yieldsOf } from "../../files/sunny_beam/format.ts";
import { readTable } from "../../files/sunny_beam/table.ts";
import { dateText } from "../../files/sunny_beam/yields.ts";
import { BadFile, fileOptions, Findings } from "../../import.ts";
import { duration, text } from "../../options.ts";
import { connectBeam } from "./link.ts";

/** The driver that watches where a Sunny Beam mounts. */
export const sunnyBeam = defineDriver({
  name: "sunny-beam",
  summary: "An SMA Sunny Beam's files, archived and imported whenever it is plugged in. It gives no live readings.",
  supports: [{
    maker: "SMA",
    models: "Sunny Beam with Bluetooth",
    reads: "solar history, from its files",
    example: "folder: /media/pi/SUNNYBEAM",
    turnOn: "Plug it in by USB.",
    captures: "a Sunny Beam's daily files",
    page: "sunny-beam.md",
  }],
  options: z.strictObject({
    folder: text.describe("Where it mounts, such as `/media/pi/SUNNYBEAM`. Nothing is written there"),
    archive: text.prefault("archive").describe("Where its files are kept. A relative path is within the data folder"),
    timezone: fileOptions.shape.timezone.describe(
      "The clock that it is set to: a zone, or an offset such as `+02:00`. Default: the config's",
    ),
    poll: duration(SECOND, HOUR).prefault("30s").describe("How often the folder is looked at"),
  }),
  fields: {
    solar_w: "All its inverters together. Unknown at night and over missed rows",
    solar_wh: "Also over missed rows. A month file gives only each day's total",
  },
  setUp: (options) => ({
    freshMs: 0,
    historyOnly: true,
    polled: { everyMs: options.poll, target: resolve(options.folder), connect: (host) => connectBeam(options, host) },
  }),
  decode(saved, latest) {
    const options = { timezone: "UTC", homeZone: "UTC", latest, "date-order": "dmy" as const };
    const findings = new Findings();
    try {
      const table = readTable(saved, "", options, findings);
      const days = table ? [...yieldsOf(table, options, findings)] : [];
      if (days.length === 0) throw new BadFile(findings.problems[0]?.cause ?? "it holds no yields");
      return days.map(({ date, curves, total }) => ({
        fields: { solar_wh: total?.wh ?? tidy(curves.flat().reduce((sum, { wh }) => sum + (wh || 0), 0)) },
        details: { date: dateText(date), whole_day: total !== undefined },
      }));
    } catch (error) {
      throw error instanceof BadFile ? new DeviceError(error.message) : error;
    }
  },
});
