// What the portals and apps of inverters and batteries give.
import { UNITS } from "../csv/units.ts";
import { columnsOverTime } from "../shapes/columns_over_time.ts";
import { defineFormat } from "../shapes/known_format.ts";

/** Enphase's reports, by the day or the quarter hour. */
export const enphase = defineFormat({
  name: "Enphase",
  device: "enphase",
  shape: columnsOverTime({
    time: /^date time$/,
    has: [/^energy produced$/],
    unitTellsMark: true,
    columns: [
      [/^energy produced$/, "solar"],
      [/^energy consumed$/, "load"],
      [/^imported from grid$/, "grid_import"],
      [/^exported to grid$/, "grid_export"],
      [/^stored in batteries$/, "battery_charge"],
      [/^discharged from batteries$/, "battery_discharge"],
    ],
  }),
});

/** Sungrow's iSolarCloud plant report. */
export const iSolarCloud = defineFormat({
  name: "iSolarCloud",
  device: "isolarcloud",
  shape: columnsOverTime({
    time: /^time$/,
    has: [/^pv$/, /^(purchased energy|energy purchase)$/],
    columns: [
      [/^pv$/, "solar"],
      [/^(purchased energy|energy purchase)$/, "grid_import"],
      [/^feed in$/, "grid_export"],
      [/^load$/, "load"],
      [/^battery charge$/, "battery_charge"],
      [/^battery discharge$/, "battery_discharge"],
    ],
  }),
});

/** PVOutput's daily download. */
export const pvOutput = defineFormat({
  name: "PVOutput",
  device: "pvoutput-file",
  shape: columnsOverTime({
    time: /^date$/,
    has: [/^generated$/, /^(peak power|peak time)$/],
    columns: [
      [/^generated$/, "solar", { unit: UNITS.Wh }],
      [/^exported$/, "grid_export", { unit: UNITS.Wh }],
      [/^used$/, "load", { unit: UNITS.Wh }],
      [/^import (peak|off peak|shoulder|high shoulder)$/, "grid_import", { unit: UNITS.Wh }],
      [/^(peak|temperature|condition|comments|credit|debit)/, "skip"],
    ],
  }),
});

/** A chart that is saved from SolarEdge's portal, in W or in Wh. */
export const solarEdge = defineFormat({
  name: "SolarEdge",
  device: "solaredge-portal",
  shape: columnsOverTime({
    time: /^time$/,
    has: [/^system production$/],
    columns: [
      [/^system production$/, "solar"],
      [/^consumption$/, "load"],
      [/^import$/, "grid_import"],
      [/^export$/, "grid_export"],
      [/^battery charge level$/, "battery_pct"],
      [/^self consumption$/, "skip"],
    ],
  }),
});

const YIELD = / (gesamtertrag z(ae|a)hler(ae|a)nderung|total yield meter change)$/;

/** A month of Sunny Portal, in German or English. Its date column has no name. */
export const sunnyPortal = defineFormat({
  name: "Sunny Portal",
  device: "sunny-portal",
  shape: columnsOverTime({ time: /^$/, has: [YIELD], unitTellsMark: true, columns: [[YIELD, "solar"]] }),
});

/** The Tesla app: kWh for each day, or kW for each five minutes. */
export const teslaApp = defineFormat({
  name: "Tesla app",
  device: "tesla-app",
  shape: columnsOverTime({
    time: /^date time$/,
    has: [/^home$/, /^((from )?powerwall|solar energy)$/],
    columns: [
      // The app shows the car apart from the home.
      [/^(home|vehicle)$/, "load"],
      [/^solar( energy)?$/, "solar"],
      [/^grid$/, "grid"],
      [/^from grid$/, "grid_import"],
      [/^to grid$/, "grid_export", { belowZero: "same" }],
      [/^powerwall$/, "battery"],
      [/^from powerwall$/, "battery_discharge"],
      [/^to powerwall$/, "battery_charge", { belowZero: "same" }],
      [/^energy remaining$/, "battery_pct"],
    ],
  }),
});
