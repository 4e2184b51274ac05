import type { Access } from "./access.ts";
import type { App } from "./hub.ts";

const FILES = [
  ["/", "index.html", "text/html"],
  ["/page.js", "page.js", "text/javascript"],
  ["/page.css", "page.css", "text/css"],
] as const;

const POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** Serves the live page. */
export function addPageRoutes(app: App, access: Access): void {
  for (const [path, file, type] of FILES) {
    app.get(path, async (c) => {
      const refusal = access.page(c);
      if (refusal) throw refusal;
      const text = await Deno.readTextFile(new URL(`../dashboard/${file}`, import.meta.url));
      return c.body(text, 200, { "content-type": `${type}; charset=utf-8`, "content-security-policy": POLICY });
    });
  }
}
