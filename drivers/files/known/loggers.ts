// What the owner's own meters and loggers give.
import { UNITS } from "../csv/units.ts";
import { columnsOverTime } from "../shapes/columns_over_time.ts";
import { defineFormat } from "../shapes/known_format.ts";
import { rowPerSensor } from "../shapes/row_per_sensor.ts";
import { timesAcross } from "../shapes/times_across.ts";
import { addedToOtherPhases } from "./phases.ts";

/** DSMR-reader's export of hours or days. */
export const dsmrReader = defineFormat({
  name: "DSMR-reader",
  device: "dsmr-reader",
  shape: columnsOverTime({
    time: /^(hour start|date|day)$/,
    has: [/^electricity ?1( dutch|$)/, /^electricity ?1 returned/],
    columns: [
      [/cost|reading|gas|temperature/, "skip"],
      [/^electricity ?[12] returned/, "grid_export", { unit: UNITS.kWh }],
      [/^electricity ?[12]( dutch|$)/, "grid_import", { unit: UNITS.kWh }],
    ],
  }),
});

/** The HomeWizard app's export of a P1 meter. */
export const homeWizard = defineFormat({
  name: "HomeWizard",
  device: "homewizard-app",
  shape: columnsOverTime({
    time: /^time$/,
    has: [/^import t1$/, /^import t2$/, /^export t1$/, /^export t2$/],
    columns: [
      [/^import t\d$/, "grid_import", { isCounter: true }],
      [/^export t\d$/, "grid_export", { isCounter: true }],
      [/^l\d max$/, "skip"],
    ],
  }),
});

/** The log of a Shelly EM or 3EM, which has a file for each phase. */
export const shellyEm = defineFormat({
  name: "Shelly EM",
  device: "shelly-em-log",
  shape: columnsOverTime({
    time: /^date time( utc)?$/,
    has: [/^active energy( \w)?$/, /^returned energy( \w)?$/],
    columns: [
      [/^active energy/, "grid_import"],
      [/^returned energy/, "grid_export"],
      [/^(min|max) v/, "skip"],
    ],
  }),
  parts: addedToOtherPhases,
});

/** The download of Home Assistant's energy dashboard. */
export const homeAssistantEnergy = defineFormat({
  name: "Home Assistant energy",
  device: "ha-energy",
  shape: timesAcross({
    sensor: /^entity id$/,
    kind: /^type$/,
    unit: /^unit$/,
    kinds: [
      [/^grid consumption$/, "grid_import"],
      [/^grid return$/, "grid_export"],
      [/^solar production$/, "solar"],
      [/^battery in$/, "battery_charge"],
      [/^battery out$/, "battery_discharge"],
      [/^(calculated|device|gas|water) |cost|compensation/, "skip"],
    ],
  }),
});

/** The download of Home Assistant's history panel, which does not say what an entity is. */
export const homeAssistantHistory = defineFormat({
  name: "Home Assistant history",
  device: "ha-history",
  note: "Entities with one field add up only within one file. For a second array in a file of its own, add --device",
  shape: rowPerSensor({ time: /^last changed$/, sensor: /^entity id$/, value: /^state$/, holdsStates: true }),
});
