// How InfluxDB 1, 2 and 3 and VictoriaMetrics word a refusal. The status alone does not say whose fault it is.
import type { HttpReply } from "../../http.ts";
import { parseDocument } from "../../wire/json_path.ts";

/** What a refusal is about. Only `bad lines` and `old lines` blame what was sent. */
export type Cause = "server limit" | "old lines" | "bad lines" | "no lines" | "unknown";

/** The owner can lift these, and the same lines are then taken. */
const SERVER_LIMIT = / exceed(s|ed)?\b(?!=)|limit reached|explicit schemas|pending deletion/i;

/** The first match wins. Limits lead, since servers also report them as partial writes and as parse failures. */
const CAUSES: readonly [words: RegExp, cause: Cause][] = [
  [SERVER_LIMIT, "server limit"],
  [/(beyond|outside( of)?( the)?) retention/i, "old lines"],
  [/partial write|unable to parse|type conflict/i, "bad lines"], // InfluxDB 1 and 2
  [/line protocol pars|parsing for line protocol|parsing failed|invalid column type/i, "bad lines"], // InfluxDB 3
  [/failed to parse|on line/i, "bad lines"], // InfluxDB Cloud
  [/influx(db)? line "/i, "bad lines"], // VictoriaMetrics
  [/write was empty|writing requires points|empty write payload/i, "no lines"],
];

const PAGE = /^\s*</;
const MOST_WORDS_LENGTH = 300;

/** What the server blames. A page comes from a proxy, which knows nothing of lines. */
export function causeOf({ status, body }: HttpReply): Cause {
  // Early releases of InfluxDB 2 report a partial write with a 500.
  const isRefusal = status === 400 || status === 422 || status === 500 && body.includes("partial write:");
  if (!isRefusal || PAGE.test(body)) return "unknown";
  return CAUSES.find(([words]) => words.test(body))?.[1] ?? "unknown";
}

/** How many lines a partial write left out, or undefined if the server stored none. */
export function droppedBy({ body }: HttpReply): number | undefined {
  if (!/partial write/i.test(body)) return undefined;
  const counted = Number(/dropped=(\d+)/.exec(body)?.[1] ?? 0);
  const listed = body.match(/"error_message"|unable to parse '|error parsing line/g)?.length ?? 0;
  return Math.max(counted + listed, 1);
}

/** The server's own words, on one line. InfluxDB 1 gives `error`, 2 gives `message`, and 3 adds `data` for each line. */
export function wordsOf({ body }: HttpReply): string {
  const { error, message, data } = Object(parseDocument(body));
  const details = [data].flat().map((it) => it?.error_message).filter((it) => typeof it === "string");
  const detail = details.find((it) => SERVER_LIMIT.test(it)) ?? details[0];
  const parts = [message ?? error, detail].filter((it) => typeof it === "string");
  const text = PAGE.test(body) ? /<title>([^<]*)/i.exec(body)?.[1] ?? "a web page" : parts.join(": ") || body;
  return text.replace(/\s+/g, " ").trim().slice(0, MOST_WORDS_LENGTH);
}
