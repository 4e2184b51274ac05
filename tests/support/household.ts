// A house that is lived in for years, on a test hub. It keeps its own account of every day, by plain arithmetic.
import { sql } from "kysely";
import { Connection } from "../../db/sqlite.ts";
import { imported, table } from "./import.ts";
import { change, moveTo, postEvery, restartWith } from "./mend.ts";

const DAY = 86_400_000;
const HOUR = 3_600_000;

/** Each day has figures for three hours from this one, in UTC. They change every half hour. */
const FIRST_HOUR = 10;
export const HOURS = 3;

export const ZONES = ["Europe/London", "Australia/Sydney", "America/Los_Angeles", "Asia/Kathmandu"];

/** Draws from a seed. */
export function dice(seed) {
  let state = seed * 2654435761 >>> 0;
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const upTo = (count) => Math.floor(next() * count);
  return { upTo, pick: (items) => items[upTo(items.length)] };
}

export class Household {
  /** The days that have figures: when they start, their true totals, and the readings that have yet to come. */
  days = [];
  #names = 0;
  #everyDevice = [];

  constructor(hub, random) {
    Object.assign(this, { hub, random });
    this.meter = this.newDevice();
    this.inverters = [this.newDevice()];
    this.battery = undefined;
    this.heater = this.newDevice();
    this.hasRule = true;
    this.choosesSources = true;
    this.tariff = { import: 0.3, export: 0.05, standing: 0.48 };
  }

  /** A device that sends powers, or powers and counters in steps of 100 Wh. */
  newDevice() {
    const device = { name: this.newName(), hasCounters: this.random.upTo(3) === 0, countersWh: {} };
    this.#everyDevice.push(device);
    return device;
  }

  newName() {
    return `unit${++this.#names}`;
  }

  get senders() {
    return [this.meter, ...this.inverters, this.battery].filter(Boolean);
  }

  async restart() {
    const { meter, inverters, heater, tariff } = this;
    const lines = [
      "devices:",
      ...this.senders.map(({ name }) => `  ${name}: { driver: push }`),
      `  ${heater.name}: { driver: mpower, url: "http://127.0.0.1:1" }`,
      `tariff: { import: ${tariff.import}, export: ${tariff.export}, standing_charge: ${tariff.standing} }`,
      "backup: { keep: 0 }",
    ];
    if (this.choosesSources) lines.push(`house: { grid: ${meter.name}, solar: [${inverters.map((it) => it.name)}] }`);
    if (this.hasRule) lines.push(`rules: [{ plug: ${heater.name}, watts: 3000 }]`);
    await restartWith(this.hub, lines.join("\n"));
  }

  async rename(device) {
    const name = this.newName();
    await change(this.hub, "rename", { device: device.name, name });
    device.name = name;
  }

  /** Lets some days pass. Months of a counter's silence would be filled minute by minute, so those meters go over to power. */
  async wait(days) {
    if (days > 2) { for (const device of this.#everyDevice) device.hasCounters = false; }
    await moveTo(this.hub, new Date(this.hub.clock.now() + days * DAY).toISOString());
  }

  /** Lives through the next day. One device's readings may be held back. */
  async liveDay() {
    await this.wait(1);
    const { upTo } = this.random;
    const start = Math.floor(this.hub.clock.now() / DAY) * DAY + FIRST_HOUR * HOUR;
    // Whole multiples of 200 W make whole steps of a counter in each half hour.
    const halves = Array.from({ length: 2 * HOURS }, () => {
      const solarW = this.inverters.map(() => 200 * upTo(15));
      const heaterW = 3000 * upTo(2);
      const batteryW = this.battery ? 200 * (upTo(11) - 5) : 0;
      const loadW = 200 + 200 * upTo(5) + heaterW;
      const sunW = solarW.reduce((sum, it) => sum + it, 0);
      return { solarW, sunW, heaterW, batteryW, loadW, gridW: loadW - sunW - batteryW };
    });
    const powers = new Map([
      [this.meter, ["grid_w", (half) => half.gridW]],
      ...this.inverters.map((device, index) => [device, ["solar_w", (half) => half.solarW[index]]]),
      ...this.battery ? [[this.battery, ["battery_w", (half) => half.batteryW]]] : [],
      [this.heater, ["power_w", (half) => half.heaterW]],
    ]);
    const sendings = [...powers].map(([device, [field, powerOf]]) => ({
      device,
      rows: rowsOf(device, field, halves.map(powerOf)),
    }));
    const [late] = upTo(3) === 0 ? sendings.filter(({ device }) => !device.hasCounters).slice(upTo(2)) : [];
    const day = { start, truth: this.#truthOf(halves), tariff: this.tariff, late };
    this.days.push(day);
    for (const sending of sendings.filter((it) => it !== late)) await this.send(day, sending);
  }

  /** Posts a device's readings, or imports them if it can no longer post. */
  async send({ start }, { device, rows }) {
    const from = new Date(start).toISOString();
    if (this.senders.includes(device)) {
      return await postEvery(this.hub, device.name, from, { minutes: 5 * rows.length }, (minute) => rows[minute / 5]);
    }
    const fields = Object.keys(rows[0]);
    const header = fields.map((field) => `${device.name}.${field}`).join();
    await imported(
      this.hub,
      table(header, from, 300, rows.length, (i) => fields.map((it) => rows[i][it])),
      "force=true",
    );
  }

  #truthOf(halves) {
    const wh = (powerOf) => halves.reduce((sum, half) => sum + Math.max(powerOf(half), 0) / 2, 0);
    return {
      solar_wh: wh((it) => it.sunW),
      grid_import_wh: wh((it) => it.gridW),
      grid_export_wh: wh((it) => -it.gridW),
      battery_charge_wh: wh((it) => -it.batteryW),
      battery_discharge_wh: wh((it) => it.batteryW),
      load_wh: wh((it) => it.loadW),
      diverted_wh: this.hasRule ? wh((it) => it.heaterW) : 0,
    };
  }

  /** Takes out of the database all that format 2 did not have, so that the next start upgrades it. */
  async storeAsFormat2() {
    await this.hub.stop();
    using db = new Connection(`${this.hub.dataFolder}/wattshed.db`);
    for (const name of ["periods", "seams", "prices", "feeds", "quarters"]) db.run(sql`drop table ${sql.id(name)}`);
    db.run(sql`delete from state where key = 'live since'`);
    db.run(sql`pragma user_version = 2`);
  }
}

const COUNTERS = {
  grid_w: { grid_import_total_wh: 1, grid_export_total_wh: -1 },
  battery_w: { battery_discharge_total_wh: 1, battery_charge_total_wh: -1 },
  solar_w: { solar_total_wh: 1 },
  power_w: { energy_total_wh: 1 },
};

/** A reading every five minutes, and a last one of no power. */
function rowsOf(device, field, halfHoursW) {
  const powersW = [...halfHoursW.flatMap((watts) => Array(6).fill(watts)), 0];
  return powersW.map((watts) => {
    const row = { [field]: watts };
    for (const [counter, sign] of device.hasCounters ? Object.entries(COUNTERS[field]) : []) {
      const wh = device.countersWh[counter] ?? 1e6;
      row[counter] = Math.floor(wh / 100 + 1e-6) * 100;
      device.countersWh[counter] = wh + Math.max(sign * watts, 0) / 12;
    }
    return row;
  });
}
