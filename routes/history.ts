import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { settle } from "../actors/recorder/recorder.ts";
import { dayTotalExtents } from "../db/day_totals.ts";
import { writeCsv } from "../drivers/files/csv/writing.ts";
import { HOUSE_ENERGIES, HOUSE_POWERS } from "../drivers/reports.ts";
import { buckets, type Row } from "../energy/calendar/calendar.ts";
import { columnOf, HOUSE } from "../energy/fields.ts";
import { iso, MINUTE, type Span } from "../energy/time.ts";
import { checkNames, readBuckets, readMinutes, readRows } from "../hub/history.ts";
import type { Hub } from "../hub/hub.ts";
import { MONEY, readMoney } from "../hub/money.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { rangeQuery, spanOf, stepOf, stepQuery } from "./range.ts";
import {
  type Column,
  columnSchema,
  type Energy,
  energySchema,
  type Table,
  tableSchema,
  type Totals,
} from "./schemas/history.ts";

const MOST_JSON_VALUES = 2_000_000;
const MOST_CSV_ROWS = 10_000_000;

/** The values in a row of /api/energy, in order. */
const ENERGY_FIGURES = [...HOUSE_ENERGIES, ...MONEY];
const ENERGY_COLUMNS = HOUSE_ENERGIES.map((field) => columnOf(HOUSE, field));

/** The routes that read stored minutes. */
export function addHistoryRoutes(app: App, hub: Hub): void {
  const table = json("Null is unknown", tableSchema);
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/readings",
      summary: "Stored values: means, sums of `_wh`, and the last `_total_wh`",
      request: {
        query: rangeQuery.extend({
          fields: z.string().optional().describe(
            "Such as `house.grid_w,lux.battery_v`. The default is the house's powers",
          ),
          step: stepQuery.default("auto"),
          format: z.enum(["json", "csv"], { error: "must be json or csv" }).default("json"),
        }),
      },
      responses: { 200: { ...table, content: { ...table.content, "text/csv": { schema: z.string() } } }, ...problems },
    }),
    async (c) => {
      const query = c.req.valid("query");
      const names = checkNames(hub, query.fields ?? HOUSE_POWERS.map((field) => columnOf(HOUSE, field)).join());
      const span = spanOf(hub, query);
      const step = stepOf(
        span,
        query.step,
        query.format === "csv" ? MOST_CSV_ROWS : MOST_JSON_VALUES / (names.length + 1),
      );
      const incomplete = await checkIncomplete(c, hub, span);
      if (query.format === "json" && step === "1m") {
        const minutes = await readMinutes(hub, names, span);
        const series = Object.fromEntries(names.map((name, i) => [name, minutes[i] ?? []]));
        const time = Array.from({ length: span.to - span.from }, (_, i) => (span.from + i) * 60);
        return c.json({ step, incomplete, time, series } satisfies Table, 200);
      }
      const rows = readRows(hub, names, span, step);
      if (query.format === "json") {
        const slices = await Array.fromAsync(rows);
        return c.json({ step, incomplete, ...toSeries(names, slices.flat()) } satisfies Table, 200);
      }
      const csv = ReadableStream.from(writeCsv(names, rows, hub.config.timeZone));
      return c.body(csv, 200, { "content-type": "text/csv; charset=utf-8" });
    },
  );

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/energy",
      summary: "The house's energy in Wh, and its money",
      request: {
        query: rangeQuery.extend({
          step: stepQuery.optional(),
          money: z.enum(["true", "false"], { error: "must be true or false" }).default("true").describe(
            "`false` is quicker over years with prices by time of day",
          ),
        }),
      },
      responses: {
        200: json(
          "Null is unknown. `time` and `series` come with `step`",
          energySchema,
        ),
        ...problems,
      },
    }),
    async (c) => {
      const query = c.req.valid("query");
      const span = spanOf(hub, query);
      const step = query.step &&
        stepOf(span, query.step, MOST_JSON_VALUES / (ENERGY_FIGURES.length + 1));
      const incomplete = await checkIncomplete(c, hub, span);
      const { tariff } = hub.config;
      const read = async (spans: Span[]): Promise<Row[]> => {
        const energies = (await Array.fromAsync(readBuckets(hub, ENERGY_COLUMNS, spans))).flat().map(withSoundLoad);
        const money = tariff && query.money === "true" ? await readMoney(hub, tariff, spans) : undefined;
        return energies.map(([time, values], i) => [time, [...values, ...money?.[i]?.[1] ?? MONEY.map(() => null)]]);
      };
      const [whole] = await read([span]);
      const totals = toTotals(whole, tariff?.currency ?? null);
      if (!step) return c.json({ ...totals, incomplete } satisfies Energy, 200);
      const rows = await read([...buckets(span, step, hub.config.timeZone)]);
      return c.json({ ...totals, incomplete, step, ...toSeries(ENERGY_FIGURES, rows) } satisfies Energy & Table, 200);
    },
  );

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/fields",
      summary: "The stored columns",
      responses: {
        200: json(
          "Each with its first and last minute",
          z.array(columnSchema),
        ),
        ...problems,
      },
    }),
    (c) => {
      const time = (minute: number | undefined): string | null => minute === undefined ? null : iso(minute * MINUTE);
      const extents = new Map(hub.store.minutes.columns);
      for (const [name, { from, to }] of dayTotalExtents(hub.store.db)) {
        const { first = from, last = to - 1 } = extents.get(name) ?? {};
        extents.set(name, { first: Math.min(first, from), last: Math.max(last, to - 1) });
      }
      const columns = [...extents].map(([name, extent]): Column => ({
        name,
        first: time(extent?.first),
        last: time(extent?.last),
      }));
      return c.json(columns, 200);
    },
  );
}

/** Waits for the recorder. What is stored is still served if that fails, but is marked. */
async function checkIncomplete(c: Context, hub: Hub, span: Span): Promise<Table["incomplete"]> {
  if (await settle(hub.recorder, span)) return undefined;
  c.header("wattshed-incomplete", "true");
  return true;
}

/**
 * With solar and no export figure, load is known only for the minutes that import, and their sum would mislead.
 * Coarse counters can also take a short bucket a little below zero.
 */
function withSoundLoad([time, values]: Row): Row {
  const of = (field: typeof HOUSE_ENERGIES[number]): number | null => values[HOUSE_ENERGIES.indexOf(field)] ?? null;
  const load = of("load_wh");
  const partial = of("grid_import_wh") !== null && of("grid_export_wh") === null && (of("solar_wh") ?? 0) > 0;
  return [time, values.with(HOUSE_ENERGIES.indexOf("load_wh"), load === null || partial ? null : Math.max(load, 0))];
}

function toTotals(row: Row | undefined, currency: string | null): Totals {
  const [, sums = []] = row ?? [];
  const sumOf = (figure: typeof ENERGY_FIGURES[number]): number | null => sums[ENERGY_FIGURES.indexOf(figure)] ?? null;
  return {
    solar_wh: sumOf("solar_wh"),
    grid_import_wh: sumOf("grid_import_wh"),
    grid_export_wh: sumOf("grid_export_wh"),
    load_wh: sumOf("load_wh"),
    battery_charge_wh: sumOf("battery_charge_wh"),
    battery_discharge_wh: sumOf("battery_discharge_wh"),
    diverted_wh: sumOf("diverted_wh"),
    cost: sumOf("cost"),
    export_income: sumOf("export_income"),
    diversion_saving: sumOf("diversion_saving"),
    currency,
  };
}

function toSeries(names: readonly string[], rows: readonly Row[]): Pick<Table, "time" | "series"> {
  return {
    time: rows.map(([time]) => time),
    series: Object.fromEntries(names.map((name, i) => [name, rows.map(([, values]) => values[i] ?? null)])),
  };
}
