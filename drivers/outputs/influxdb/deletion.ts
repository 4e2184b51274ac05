// A point cannot be overwritten with nothing, so what the owner has removed from history is deleted with InfluxQL.
import { z } from "zod";
import type { Span } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { parseDocument } from "../../wire/json_path.ts";
import { send } from "./client.ts";
import type { InfluxOptions } from "./options.ts";
import { wordsOf } from "./replies.ts";

const answerSchema = z.object({
  results: z.tuple([z.object({
    error: z.string().optional(),
    series: z.array(z.object({ values: z.array(z.array(z.unknown())) })).optional(),
  })]),
});

/** The first column of a statement's result, or why there is none. */
type Answer = { values: string[] } | { refusal: string };

/** Deletes this hub's points of one device over a span. Gives the server's words if it will not. */
export async function deletePoints(
  options: InfluxOptions,
  device: string,
  { from, to }: Span,
  host: BaseHost,
): Promise<string | undefined> {
  const measurement = quoted(options.measurement, '"');
  const keys = await run(options, `SHOW TAG KEYS FROM ${measurement}`, host);
  if ("refusal" in keys) return keys.refusal;
  // Another hub may write to the same measurement, and differ only by a tag that this one does not have.
  const tags = { ...Object.fromEntries(keys.values.map((key) => [key, ""])), ...options.tags, device };
  const conditions = Object.entries(tags).map(([key, value]) => `${quoted(key, '"')} = ${quoted(value, "'")}`);
  const times = `time >= ${from * 60}s AND time < ${to * 60}s`;
  const deleted = await run(options, `DELETE FROM ${measurement} WHERE ${conditions.join(" AND ")} AND ${times}`, host);
  return "refusal" in deleted ? deleted.refusal : undefined;
}

async function run(options: InfluxOptions, statement: string, host: BaseHost): Promise<Answer> {
  const query = new URLSearchParams({ db: options.bucket ?? options.database ?? "wattshed", q: statement });
  const reply = await send(options, `${options.url}/query?${query}`, "", host);
  const isDown = [429, 502, 503, 504].includes(reply.status);
  if (isDown) throw new DeviceError(`${new URL(options.url).host} answered ${reply.status}. Check the server's log.`);

  const [result] = answerSchema.safeParse(parseDocument(reply.body)).data?.results ?? [];
  if (!result || reply.status >= 300) return { refusal: wordsOf(reply) || `status ${reply.status}` };
  if (result.error) return { refusal: result.error };
  return { values: result.series?.flatMap(({ values }) => values.map(([value]) => String(value))) ?? [] };
}

function quoted(text: string, mark: string): string {
  return mark + text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`) + mark;
}
