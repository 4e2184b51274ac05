import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import type { Access } from "./access.ts";
import type { App } from "./env.ts";

/** The dashboard's files, by path. `deno task bundle` makes the two in `dist`. */
export const PAGE_FILES: Readonly<Record<string, [file: string, type: string]>> = {
  "/": ["index.html", "text/html"],
  "/app.js": ["dist/app.js", "text/javascript"],
  "/app.css": ["dist/app.css", "text/css"],
  "/icon.svg": ["icon.svg", "image/svg+xml"],
  "/manifest.webmanifest": ["manifest.webmanifest", "application/manifest+json"],
};

const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
  "manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** Serves the dashboard. */
export function addPageRoutes(app: App, access: Access): void {
  for (const [path, [file, type]] of Object.entries(PAGE_FILES)) {
    app.get(path, (c) => {
      const refusal = access.page(c);
      if (refusal) throw refusal;
      const bytes = readFileSync(new URL(`../dashboard/${file}`, import.meta.url));
      const etag = `W/"${createHash("sha256").update(bytes).digest("base64url").slice(0, 16)}"`;
      const headers = { etag, "cache-control": "no-cache", vary: "accept-encoding", "content-security-policy": POLICY };
      if (c.req.header("if-none-match") === etag) return c.body(null, 304, headers);
      const gzip = /\bgzip\b/.test(c.req.header("accept-encoding") ?? "");
      return c.body(new Uint8Array(gzip ? gzipSync(bytes) : bytes), 200, {
        ...headers,
        "content-type": `${type}; charset=utf-8`,
        ...gzip && { "content-encoding": "gzip" },
      });
    });
  }
}
