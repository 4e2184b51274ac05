import type { Context } from "hono";
import { messageOf } from "../energy/text/errors.ts";
import type { Env } from "./env.ts";
import { Problem } from "./problem.ts";

const MOST_UPLOAD_BYTES = 2 ** 31;

function checkUploadSize(bytes: number): void {
  if (bytes > MOST_UPLOAD_BYTES) throw new Problem(413, "The file is larger than 2 GiB. Split it.");
}

/** Writes a request's body to a file, as it comes. */
export async function saveBody(c: Context<Env>, path: string): Promise<void> {
  if (
    (c.req.header("content-encoding") ?? "identity") !== "identity" ||
    c.req.header("content-type")?.startsWith("multipart/")
  ) {
    throw new Problem(415, "Send the file itself as the body, as curl --data-binary @FILE does.");
  }
  checkUploadSize(Number(c.req.header("content-length")));
  const diskFault = (error: unknown): never => {
    throw new Problem(503, `The upload cannot be written to the data folder: ${messageOf(error)}`);
  };
  using file = await Deno.open(path, { write: true, create: true, truncate: true, mode: 0o600 }).catch(diskFault);
  let size = 0;
  try {
    for await (const chunk of c.req.raw.body?.values({ preventCancel: true }) ?? []) {
      size += chunk.length;
      checkUploadSize(size);
      for (let done = 0; done < chunk.length;) done += await file.write(chunk.subarray(done)).catch(diskFault);
    }
  } catch (error) {
    throw error instanceof Problem ? error : new Problem(400, "The body was cut short.");
  }
}
