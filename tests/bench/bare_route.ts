// The yardstick for posts: a Hono route that reads its body and does nothing, on the hub's own server stack.
import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";

const app = new Hono().get("/", (c) => c.text("ok")).post("/", async (c) => (await c.req.text(), c.text("ok")));
Object.assign(createServer(getRequestListener(app.fetch)), { httpAllowHalfOpen: true }).listen(
  Number(Deno.args[0]),
  "127.0.0.1",
);
