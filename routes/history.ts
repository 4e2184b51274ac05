import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { settle } from "../actors/recorder/recorder.ts";
import { dayTotalExtents } from "../db/day_totals.ts";
import { writeCsv } from "../drivers/files/csv/writing.ts";
import { HOUSE_POWERS } from "../drivers/reports.ts";
import { buckets, type Row } from "../energy/calendar/calendar.ts";
import { columnOf, HOUSE } from "../energy/fields.ts";
import { iso, MINUTE, type Span } from "../energy/time.ts";
import { totalsReader } from "../hub/energy.ts";
import { energyCsv } from "../hub/energy_csv.ts";
import { checkNames, readMinutes, readRows } from "../hub/history.ts";
import type { Hub } from "../hub/hub.ts";
import { savingOver } from "../hub/saving.ts";
import { SteadyTotals } from "../hub/steady_totals.ts";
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
  totalsSchema,
} from "./schemas/history.ts";
import { type SavingReply, savingSchema } from "./schemas/saving.ts";

const MOST_JSON_VALUES = 2_000_000;
const MOST_CSV_ROWS = 10_000_000;

const formatQuery = z.enum(["json", "csv"], { error: "must be json or csv" }).default("json");

const CSV_CONTENT = { "text/csv": { schema: z.string() } };
const CSV_HEADERS = { "content-type": "text/csv; charset=utf-8" };

/** The series of /api/energy. */
const ENERGY_FIGURES = totalsSchema.omit({ currency: true }).keyof().options;

/** The routes that read stored minutes. */
export function addHistoryRoutes(app: App, hub: Hub): void {
  const steady = new SteadyTotals(hub);
  const table = json("Null is unknown", tableSchema);
  const energy = json("Null is unknown. `time` and `series` come with `step`", energySchema);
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
          format: formatQuery,
        }),
      },
      responses: { 200: { ...table, content: { ...table.content, ...CSV_CONTENT } }, ...problems },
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
      return c.body(csv, 200, CSV_HEADERS);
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
          format: formatQuery.describe("`csv` is for a spreadsheet: a row for each step, in kWh"),
          money: z.enum(["true", "false"], { error: "must be true or false" }).default("true").describe(
            "`false` is quicker over years with prices by time of day",
          ),
        }),
      },
      responses: { 200: { ...energy, content: { ...energy.content, ...CSV_CONTENT } }, ...problems },
    }),
    async (c) => {
      const query = c.req.valid("query");
      const span = spanOf(hub, query);
      const step = query.step &&
        stepOf(span, query.step, MOST_JSON_VALUES / (ENERGY_FIGURES.length + 1));
      const incomplete = await checkIncomplete(c, hub, span);
      const withMoney = query.money === "true";
      const { currency, read } = totalsReader(hub, span);
      const { timeZone } = hub.config;
      const spans = step ? [...buckets(span, step, timeZone)] : [span];
      if (query.format === "csv") {
        return c.body(energyCsv(spans, await read(spans, withMoney), { currency, timeZone }), 200, CSV_HEADERS);
      }
      const [totals] = await read([span], withMoney);
      if (!totals) throw new Error("A range gave no totals.");
      if (!step) return c.json({ ...steady.of(span, totals), currency, incomplete } satisfies Energy, 200);

      const rows = await read(spans, withMoney);
      const series = Object.fromEntries(ENERGY_FIGURES.map((figure) => [figure, rows.map((row) => row[figure])]));
      const time = spans.map(({ from }) => from * 60);
      return c.json({ ...totals, currency, incomplete, step, time, series } satisfies Energy & Table, 200);
    },
  );

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/saving",
      summary: "What solar and the battery saved in all",
      request: { query: rangeQuery },
      responses: { 200: json("Null is unknown", savingSchema), ...problems },
    }),
    async (c) => {
      const span = spanOf(hub, c.req.valid("query"));
      const incomplete = await checkIncomplete(c, hub, span);
      return c.json({ ...await savingOver(hub, span), incomplete } satisfies SavingReply, 200);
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
export async function checkIncomplete(c: Context, hub: Hub, span: Span): Promise<Table["incomplete"]> {
  if (await settle(hub.recorder, span)) return undefined;
  c.header("wattshed-incomplete", "true");
  return true;
}

function toSeries(names: readonly string[], rows: readonly Row[]): Pick<Table, "time" | "series"> {
  return {
    time: rows.map(([time]) => time),
    series: Object.fromEntries(names.map((name, i) => [name, rows.map(([, values]) => values[i] ?? null)])),
  };
}
