import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { readRows } from "../actors/history.ts";
import { settle } from "../actors/recorder.ts";
import { local, type Row } from "../energy/calendar.ts";
import { columnOf, HOUSE, isFieldName, splitColumn } from "../energy/fields.ts";
import { nearestWord, quote } from "../energy/text.ts";
import { iso, MINUTE, SECOND, type Span } from "../energy/time.ts";
import type { App, Hub } from "./hub.ts";
import { houseSchema } from "./live.ts";
import { json, Problem, problems } from "./problem.ts";
import { rangeQuery, spanOf, stepOf, stepQuery } from "./range.ts";

const MOST_JSON_VALUES = 2_000_000;
const MOST_CSV_ROWS = 10_000_000;
const MOST_FIELDS = 200;

const value = z.number().nullable();
const tableSchema = z.object({
  time: z.array(z.int()).describe("The start of each bucket, in Unix seconds"),
  series: z.record(z.string(), z.array(value)),
  incomplete: z.literal(true).optional().describe("Some readings are not in yet: the disk fails, or a backlog is long"),
});

const totalsSchema = z.object({
  solar_wh: value,
  grid_import_wh: value,
  grid_export_wh: value,
  load_wh: value,
  battery_charge_wh: value,
  battery_discharge_wh: value,
  diverted_wh: value,
});
const ENERGIES = Object.keys(totalsSchema.shape);
const HOUSE_POWERS = Object.keys(houseSchema.shape);

/** The routes that read stored minutes. */
export function addHistoryRoutes(app: App, hub: Hub): void {
  const table = json("Null is unknown", tableSchema.extend({ step: z.string() }));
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
      const names = namesOf(hub, query.fields);
      const span = spanOf(hub, query);
      const step = stepOf(
        span,
        query.step,
        query.format === "csv" ? MOST_CSV_ROWS : MOST_JSON_VALUES / (names.length + 1),
      );
      const caveat = await catchUp(c, hub, span);
      const rows = readRows(hub, names, span, step);
      if (query.format === "json") {
        return c.json({ step, ...caveat, ...toTable(names, (await Array.fromAsync(rows)).flat()) }, 200);
      }
      const csv = ReadableStream.from(toCsv(names, rows, hub.config.timeZone));
      return c.body(csv, 200, { "content-type": "text/csv; charset=utf-8" }) as never;
    },
  );

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/energy",
      summary: "The house's energy in Wh",
      request: { query: rangeQuery.extend({ step: stepQuery.optional() }) },
      responses: {
        200: json(
          "Null is unknown. `time` and `series` come with `step`",
          totalsSchema.extend(tableSchema.partial().shape),
        ),
        ...problems,
      },
    }),
    async (c) => {
      const query = c.req.valid("query");
      const span = spanOf(hub, query);
      const step = query.step && stepOf(span, query.step, MOST_JSON_VALUES / (ENERGIES.length + 1));
      const caveat = await catchUp(c, hub, span);
      const columns = ENERGIES.map((field) => columnOf(HOUSE, field));
      const read = async (by?: typeof step): Promise<Row[]> =>
        (await Array.fromAsync(readRows(hub, columns, span, by))).flat().map(withSoundLoad);
      const [, sums] = (await read())[0]!;
      const totals = Object.fromEntries(ENERGIES.map((field, i) => [field, sums[i]])) as z.infer<typeof totalsSchema>;
      return c.json({ ...totals, ...caveat, ...step && { step, ...toTable(ENERGIES, await read(step)) } }, 200);
    },
  );

  const extent = z.iso.datetime().nullable();
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/fields",
      summary: "The stored columns",
      responses: {
        200: json(
          "Each with its first and last minute",
          z.array(z.object({ name: z.string(), first: extent, last: extent })),
        ),
        ...problems,
      },
    }),
    (c) => {
      const time = (minute: number | undefined): string | null => minute === undefined ? null : iso(minute * MINUTE);
      return c.json(
        [...hub.store.minutes.columns].map(([name, it]) => ({ name, first: time(it?.first), last: time(it?.last) })),
        200,
      );
    },
  );
}

/** Waits for the recorder. What is stored is still served if that fails, but is marked. */
async function catchUp(c: Context, hub: Hub, span: Span): Promise<{ incomplete?: true }> {
  if (await settle(hub.recorder, span)) return {};
  c.header("wattshed-incomplete", "true");
  return { incomplete: true };
}

/** A field that a configured device has not sent yet is all null. A name that can never have data is an error. */
function namesOf({ config, store }: Hub, list: string | undefined): string[] {
  const names = [...new Set(list?.split(",").map((it) => it.trim()) ?? HOUSE_POWERS.map((it) => columnOf(HOUSE, it)))];
  if (names.length > MOST_FIELDS) throw new Problem(400, `A query can ask for ${MOST_FIELDS} fields.`);
  const house = [...HOUSE_POWERS, ...ENERGIES].map((field) => columnOf(HOUSE, field));
  for (const name of names) {
    const [device, field] = splitColumn(name);
    const possible = name.includes(".") && config.devices.has(device) && isFieldName(field);
    if (possible || house.includes(name) || store.minutes.series.has(name)) continue;
    const near = nearestWord(name, [...house, ...store.minutes.series.keys()]);
    throw new Problem(
      400,
      `${quote(name)} is not a field.${near ? ` Did you mean ${near}?` : " /api/fields lists them."}`,
    );
  }
  return names;
}

/**
 * With solar and no export figure, load is known only for the minutes that import, and their sum would mislead.
 * Coarse counters can also take a short bucket a little below zero.
 */
function withSoundLoad([time, values]: Row): Row {
  const of = (field: string): number | null => values[ENERGIES.indexOf(field)] ?? null;
  const load = of("load_wh");
  const partial = of("grid_import_wh") !== null && of("grid_export_wh") === null && (of("solar_wh") ?? 0) > 0;
  return [time, values.with(ENERGIES.indexOf("load_wh"), load === null || partial ? null : Math.max(load, 0))];
}

function toTable(names: readonly string[], rows: readonly Row[]): z.infer<typeof tableSchema> {
  return {
    time: rows.map(([time]) => time),
    series: Object.fromEntries(names.map((name, i) => [name, rows.map(([, values]) => values[i] ?? null)])),
  };
}

/** Column names start with a letter and hold no comma or quote, so nothing here needs escaping. */
async function* toCsv(
  names: readonly string[],
  slices: AsyncIterable<Row[]>,
  timeZone: string,
): AsyncGenerator<Uint8Array> {
  const encoder = new TextEncoder();
  const stamp = (time: number): string => local(time * SECOND, timeZone).toString({ timeZoneName: "never" });
  yield encoder.encode(`time,${names.join(",")}\r\n`);
  for await (const rows of slices) {
    yield encoder.encode(rows.map(([time, values]) => `${stamp(time)},${values.join(",")}\r\n`).join(""));
  }
}
