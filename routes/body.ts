import type { Context } from "hono";
import { checkSize } from "../config/check.ts";
import { MOST_YAML_CHARACTERS, SETTING_LIMITS } from "../config/limits.ts";
import type { Path, SizeLimits } from "../energy/text/size.ts";
import { decodeText } from "../energy/text/text.ts";
import { Problem } from "./problem.ts";

const MOST_BODY_BYTES = 1 << 20;

/** A text in a body may be YAML, and so hold many settings. */
const JSON_LIMITS: SizeLimits = { ...SETTING_LIMITS, characters: MOST_YAML_CHARACTERS };

/** A request's body. It is never tied to the request's abort signal: a sketch has hung up by now. */
export async function readBytes(c: Context): Promise<Uint8Array> {
  const tooLarge = (): Problem => new Problem(413, "The body is larger than 1 MiB. Send it in parts.");
  const declared = c.req.header("content-length");
  if (Number(declared) > MOST_BODY_BYTES) throw tooLarge();
  if (
    (c.req.header("content-encoding") ?? "identity") !== "identity" ||
    c.req.header("content-type")?.startsWith("multipart/")
  ) {
    throw new Problem(415, "Send JSON or a URL-encoded form, not compressed and not multipart.");
  }
  try {
    if (declared !== undefined) return new Uint8Array(await c.req.arrayBuffer());
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    let size = 0;
    for await (const chunk of c.req.raw.body?.values({ preventCancel: true }) ?? []) {
      if ((size += chunk.length) > MOST_BODY_BYTES) throw tooLarge();
      chunks.push(chunk);
    }
    return await new Blob(chunks).bytes();
  } catch (error) {
    throw error instanceof Problem ? error : new Problem(400, "The body was cut short.");
  }
}

/** A request's body as text. */
export async function readText(c: Context): Promise<string> {
  return decodeText(await readBytes(c));
}

/** A request's body as JSON, whatever its content type says. `path` is where in the config it would go. */
export async function readJson(c: Context, path: Path = []): Promise<unknown> {
  return parseJson(await readText(c), path);
}

/** The same, for a body that has been read. */
export function parseJson(text: string, path: Path = []): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Problem(400, "The body must be valid JSON.");
  }
  checkSize(value, path, JSON_LIMITS);
  return value;
}
