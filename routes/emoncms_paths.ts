import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { isSet, type Params } from "../drivers/devices/emoncms/frames.ts";
import { decodeText } from "../energy/text/text.ts";
import { readBytes } from "./body.ts";
import type { App, Env } from "./env.ts";
import { Problem, problems } from "./problem.ts";

/** What an emoncms request asks for. */
export type Action = keyof typeof ROUTES;

/** An emoncms request, read. */
export interface Call {
  c: Context<Env>;
  params: Params;
  body: Uint8Array;
  apiKey: string | undefined;
}

const ROUTES = {
  post: {
    endings: ["", ".json", "/{node}"],
    keys: ["node", "time", "json", "csv", "data", "fulljson"],
    summary: "emoncms: store one node's inputs",
    reply: 'On disk: `ok`, or `{"success": true}` for `fulljson`. Otherwise `{"success": false, "message": …}`',
  },
  bulk: {
    endings: ["", ".json"],
    keys: ["data", "sentat", "offset", "time", "c", "cb"],
    summary: "emoncms: store rows of `[time, node, value, …]`",
    reply: '`ok` once all that can be stored is on disk. Otherwise `{"success": false, "message": …}`',
  },
  get: {
    endings: ["", ".json", "/{node}"],
    keys: ["node"],
    summary: "emoncms: a node's newest reading, from which its sender carries on",
    reply: '`{"<field>": {"time": …, "value": …}}`, or `"Node does not exist"`',
  },
};

/** Serves and documents every spelling of the emoncms paths. */
export function addEmoncmsPaths(app: App, answer: (c: Context<Env>, action: Action) => Promise<Response>): void {
  for (const action of ["post", "bulk", "get"] as const) {
    const { endings, keys, summary, reply } = ROUTES[action];
    const query = z.object(Object.fromEntries(["apikey", ...keys].map((key) => [key, z.string().optional()])));
    const text = (description: string) => ({ description, content: { "text/plain": { schema: z.string() } } });
    const responses = { 200: text(reply), 401: text("`Invalid API key`"), ...problems };
    const body = { content: { "application/x-www-form-urlencoded": { schema: query } } };
    for (const path of ["", "/emoncms"].flatMap((base) => endings.map((end) => `${base}/input/${action}${end}`))) {
      const request = { query, ...path.includes("{") && { params: z.object({ node: z.string() }) } };
      app.openAPIRegistry.registerPath({ method: "get", path, summary, request, responses });
      app.openAPIRegistry.registerPath({ method: "post", path, summary, request: { ...request, body }, responses });
      app.on(["GET", "POST"], path.replace("{node}", ":node"), (c) => answer(c, action));
    }
  }
}

/** Reads a request. The form wins over the query, except for the key. */
export async function readCall(c: Context<Env>): Promise<Call> {
  if (c.req.header("content-type")?.startsWith("aes128cbc")) {
    throw new Problem(415, "Encrypted posts are not read. Clear the user id in the sender's emoncms settings.");
  }
  const pairs = (text: string): Params => Object.fromEntries(new URLSearchParams(text));
  const query = pairs(new URL(c.req.url).search);
  const body = c.req.method === "POST" ? await readBytes(c) : new Uint8Array();
  const form = isSet(query.cb) ? {} : pairs(decodeText(body).trim());
  const node = c.req.param("node")?.replace(/\.json$/, "");
  const apiKey = query.apikey ?? form.apikey ?? query.devicekey ?? form.devicekey;
  return { c, body, apiKey, params: { ...query, ...form, ...node && { node } } };
}
