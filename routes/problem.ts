import { STATUS_CODES } from "node:http";
import type { z } from "@hono/zod-openapi";
import { type ProblemDetails, problemSchema } from "./schemas/problem.ts";

/** An error that the client is told about. */
export class Problem extends Error {
  constructor(readonly status: number, detail: string) {
    super(detail);
  }
}

/** An RFC 9457 reply, with any `extensions` as further members. */
export function problemResponse(status: number, detail: string, extensions: object = {}): Response {
  const headers = new Headers({ "content-type": "application/problem+json" });
  if (status === 401) headers.set("www-authenticate", "Bearer");
  if (status === 503) headers.set("retry-after", "5");
  const body: ProblemDetails = { title: STATUS_CODES[status] ?? "Error", status, detail };
  return new Response(JSON.stringify({ ...body, ...extensions }), { status, headers });
}

/** The OpenAPI entry for every error. */
export const problems = {
  default: {
    description: "An error. `detail` says what to do",
    content: { "application/problem+json": { schema: problemSchema } },
  },
};

/** The OpenAPI entry for a JSON body. */
export function json<Schema extends z.ZodType>(
  description: string,
  schema: Schema,
): { description: string; content: { "application/json": { schema: Schema } } } {
  return { description, content: { "application/json": { schema } } };
}
