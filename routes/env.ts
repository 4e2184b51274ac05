import type { OpenAPIHono } from "@hono/zod-openapi";

/** The two ends of a connection. The system forgets the peer of one that was reset before it was accepted. */
export interface Connection {
  peer: string | undefined;
  local: string | undefined;
  /** Lets the body take any time, as long as it keeps coming. */
  allowUpload?(): void;
}

export interface Env {
  Bindings: Connection;
}

export type App = OpenAPIHono<Env>;
