// What suppliers and grid operators give: the meter's import and export.
import { UNITS } from "../csv/units.ts";
import { columnsOverTime } from "../shapes/columns_over_time.ts";
import { dayPerRow } from "../shapes/day_per_row.ts";
import { espiFeed } from "../shapes/espi.ts";
import { defineFormat } from "../shapes/known_format.ts";
import { rowPerSensor } from "../shapes/row_per_sensor.ts";
import { unlessItReplaces } from "./replacing.ts";

/** Octopus Energy's half hours. Its files of import, export and gas all have one header. */
export const octopus = defineFormat({
  name: "Octopus",
  device: "octopus",
  note: 'An Octopus file of export or of gas looks the same. For export, add --map "Consumption=grid_export_wh"',
  shape: columnsOverTime({
    time: /^start$/,
    has: [/^consumption$/, /^end$/],
    columns: [
      [/^consumption$/, "grid_import"],
      [/cost|charge|^end$/, "skip"],
    ],
  }),
  parts: unlessItReplaces(
    'If it is of export, add --map "Consumption=grid_export_wh". To replace them, give grid_import_wh as the field',
  ),
});

/** Ameren's advanced metering data, which has the same energy by the hour and by the quarter hour. */
export const ameren = defineFormat({
  name: "Ameren",
  device: "ameren",
  shape: columnsOverTime({
    time: /^start interval date time$/,
    has: [/^usage$/, /^units$/],
    dateOrder: "mdy",
    repeatsItself: true,
    columns: [
      [/^usage$/, "grid", { unit: UNITS.kWh }],
      [/^(meter id|interval)$/, "skip"],
    ],
  }),
});

/** The CSV form of Green Button, as PG&E and other American utilities give it. */
export const greenButtonCsv = defineFormat({
  name: "Green Button CSV",
  device: "green-button",
  shape: columnsOverTime({
    time: /^date$/,
    clock: /^start time$/,
    has: [/^type$/, /^(usage|import)\b/, /^(start time|cost|notes)$/],
    dateOrder: "mdy",
    commodity: { column: /^type$/, electricity: /electric/i },
    columns: [
      [/^usage$/, "grid"],
      [/^import$/, "grid_import"],
      [/^export$/, "grid_export", { belowZero: "same" }],
      [/^(cost|notes|end time)$/, "skip"],
    ],
  }),
});

/** Green Button's own XML. */
export const greenButtonXml = defineFormat({ name: "Green Button XML", device: "green-button", shape: espiFeed });

/** Fluvius in Flanders, in English or Dutch. */
export const fluvius = defineFormat({
  name: "Fluvius",
  device: "fluvius",
  shape: rowPerSensor({
    time: /^(from date|van datum)$/,
    clock: /^(from time|van tijdstip)$/,
    end: /^(until date|tot datum)$/,
    sensor: /^register$/,
    value: /^volume$/,
    dateOrder: "dmy",
    sensors: [
      [/^(offtake|afname) (day|night|active|dag|nacht|actief)$/, "grid_import"],
      [/^(injection|injectie) (day|night|active|dag|nacht|actief)$/, "grid_export"],
      [/peak|piek|reacti|capaciti|inducti/, "skip"],
    ],
  }),
});

/** Australia's meter data file. */
export const nem12 = defineFormat({
  name: "NEM12",
  device: "nem12",
  shape: dayPerRow({
    heading: { type: "200", meter: 1, channel: 4, unit: 7, minutes: 8 },
    day: { type: "300", date: 1, firstValue: 2, noData: /^N/ },
    otherTypes: ["100", "400", "500", "900"],
    zone: "+10:00",
    channels: [
      [/^e\w$/, "grid_import"],
      [/^b\w$/, "grid_export", { belowZero: "same" }],
    ],
  }),
  parts: unlessItReplaces(
    "If it is of another channel, such as a controlled load, put the records of both in one file. " +
      'To replace them, name its channel, as in --map "E1=grid_import_wh"',
  ),
});
