// The forms that emoncms takes inputs in. Where it refuses a whole post for one bad value, only that value is lost here.
import { Buffer } from "node:buffer";
import { inflateSync } from "node:zlib";
import { findExcess, pathText } from "../../../energy/text/size.ts";
import { parseNumber } from "../../../energy/text/text.ts";
import { type Instant, SECOND } from "../../../energy/time.ts";
import { BadPost, type Values } from "../../driver.ts";
import { POST_LIMITS } from "../../wire/posted.ts";
import { parseStamp } from "../push/readings.ts";

/** What one node measured at one moment, under the sender's own names. NaN is a value that is no number. */
export interface Frame {
  node: string;
  time: Instant;
  inputs: Values;
}

/** A request's query and form, merged. */
export type Params = Readonly<Record<string, string | undefined>>;

/** A post that is beyond a limit on its size. */
export class TooLarge extends BadPost {}

type Pair = [name: string, value: unknown];

const MOST_INPUTS = 200;
const MOST_INFLATED_BYTES = 4 << 20;

// The wording is emoncms's own, since senders compare it.
const NO_DATA = "Request contains no data via csv, json or data tag";
const BAD_FULLJSON = "Input in not a valid JSON object";
const BAD_BULK = "Format error, json string supplied is not valid";

// A string, or a word without quotes. An unclosed string matches too, which keeps this linear.
const TOKEN = /"(?:[^"\\]|\\.)*"?|[^\s"[\]{},:]+/gs;
const JSON_WORD = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;

/** A node's name. Absent, empty and 0 are one node. */
export function nodeName(given: unknown): string {
  return cleanName(typeof given === "string" || typeof given === "number" ? String(given) : "") || "0";
}

/** Reads `/input/post`. */
export function parsePost(params: Params, now: Instant, timeZone: string): Frame {
  const node = nodeName(params.node);
  const time = parseStamp(params.time, timeZone);
  if (params.fulljson !== undefined) {
    const whole = parseJson(params.fulljson);
    if (!isObject(whole)) throw new BadPost(BAD_FULLJSON);
    const isTime = ([name]: Pair): boolean => name.toLowerCase() === "time";
    const pairs = Object.entries(whole);
    const ownTime = parseStamp(pairs.findLast(isTime)?.[1], timeZone);
    return { node, time: time ?? ownTime ?? now, inputs: inputsOf(pairs.filter((pair) => !isTime(pair))) };
  }
  const text = params.json ?? params.csv ?? params.data;
  if (!text?.trim()) throw new BadPost(NO_DATA);
  // Real JSON is read as such, so that a comma in some text cannot make up an input.
  const whole = parseJson(text);
  return { node, time: time ?? now, inputs: inputsOf(isObject(whole) ? Object.entries(whole) : loosePairs(text)) };
}

/** Reads `/input/bulk`. `body` matters only with `cb=1`, which says that it is the compressed rows. */
export function parseBulk(params: Params, body: Uint8Array, now: Instant): Frame[] {
  const { data = "", cb, c } = params;
  const all = parseJson(isSet(cb) ? inflate(body) : isSet(c) ? inflate(Buffer.from(data, "hex")) : data);
  if (!Array.isArray(all)) throw new BadPost(BAD_BULK);
  const rows = all.filter((row): row is unknown[] => Array.isArray(row) && row.length >= 3);
  const seconds = rows.map(([time]) => numberOf(time) ?? NaN);
  const [sentAt, offset, base] = [params.sentat, params.offset, params.time].map((it) => parseNumber(it ?? ""));
  // A row's time counts from `time`. Otherwise it is by the sender's clock, which is taken to read this now.
  const reads = sentAt ?? offset ?? (base === undefined ? seconds.findLast(Number.isFinite) ?? 0 : undefined);
  const zero = reads === undefined ? base! * SECOND : now - reads * SECOND;
  return rows.map(([, node, ...values], i) => ({
    node: nodeName(node),
    time: Math.round(zero + seconds[i]! * SECOND),
    inputs: inputsOf(values.flatMap((it, at): Pair[] => isObject(it) ? Object.entries(it) : [[`${at + 1}`, it]])),
  }));
}

/** Whether a switch such as `cb` is on. */
export function isSet(param: string | undefined): boolean {
  return param !== undefined && param !== "0";
}

/** `{a:1,b:2}`, `a:1,b:2` or `100,200`. Values without a name are numbered from 1. */
function loosePairs(text: string): Pair[] {
  let place = 0;
  return text.replace(/[^\p{L}\p{N}\s_.:,-]/gu, "").split(",").map((item) => {
    const colon = item.indexOf(":");
    const value = item.slice(colon + 1).trim();
    return [colon < 0 ? `${++place}` : item.slice(0, colon), value === "" || value === "null" ? null : value];
  });
}

function inputsOf(pairs: readonly Pair[]): Values {
  if (pairs.length > MOST_INPUTS) throw new TooLarge(`A node can send ${MOST_INPUTS} inputs at once.`);
  return Object.fromEntries(pairs.map(([name, value]) => [cleanName(name), numberOf(value)]).filter(([name]) => name));
}

/** `false` is not 0: OpenEVSE sends it for a sensor that is not fitted. */
function numberOf(value: unknown): number | undefined {
  if (value === null) return undefined;
  return typeof value === "number" ? value : typeof value === "string" ? parseNumber(value) ?? NaN : NaN;
}

function cleanName(name: string): string {
  return name.replace(/[^\p{L}\p{N} _.-]/gu, "").trim();
}

/** JSON in which a bare `nan` or `Infinity` spoils only its own value. Undefined if it is not JSON even so. */
function parseJson(text: string): unknown {
  // Every value but the last is followed by a comma, so this stops a huge text before any slow work.
  const { values: mostValues } = POST_LIMITS;
  if (text.split(",", mostValues + 1).length > mostValues) {
    throw new TooLarge(`A post can hold ${mostValues} values at most. Send them in parts.`);
  }
  let whole: unknown;
  try {
    whole = JSON.parse(text.replace(TOKEN, (it) => it[0] === '"' || JSON_WORD.test(it) ? it : JSON.stringify(it)));
  } catch {
    return undefined;
  }
  const excess = findExcess(whole, POST_LIMITS);
  if (excess) throw new TooLarge(`${pathText(excess.path) || "A post"} ${excess.problem}.`);
  return whole;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function inflate(bytes: Uint8Array): string {
  try {
    return inflateSync(bytes, { maxOutputLength: MOST_INFLATED_BYTES }).toString();
  } catch (error) {
    if (error instanceof RangeError) throw new TooLarge("The rows unpack to over 4 MiB. Send them in parts.");
    throw new BadPost(BAD_BULK);
  }
}
