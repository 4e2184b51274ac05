import { deflateSync } from "node:zlib";
import { type Clock, SECOND } from "../../../energy/time.ts";
import { request } from "../../http.ts";

/** A sender that behaves as emonHub does: it keeps its rows, and sends them again until the reply is exactly `ok`. */
export class EmonHubSimulator {
  /** The rows that have not been acknowledged. */
  readonly rows: string[] = [];
  compressed = false;

  constructor(readonly url: string, readonly clock: Clock, public apiKey = "0".repeat(32)) {}

  /** Takes a node's values, as of now. NaN goes out bare, as Python writes it. */
  measure(node: number | string, values: readonly (number | null)[]): void {
    this.rows.push(`[${this.clock.now() / SECOND},${JSON.stringify(node)},${values.map(String).join(",")}]`);
  }

  /** Posts up to 1,000 rows, and gives the reply. With a key of the wrong length, it drops them and says nothing. */
  async send(): Promise<string> {
    const rows = this.rows.slice(0, 1000);
    if (this.apiKey.length !== 32) {
      this.rows.splice(0, rows.length);
      return "";
    }
    const data = `[${rows.join(",")}]`;
    const url = `${this.url}/input/bulk.json?sentat=${this.clock.now() / SECOND}${this.compressed ? "&cb=1" : ""}`;
    const body = this.compressed ? new Uint8Array(deflateSync(data)) : new URLSearchParams({ data });
    const headers = { authorization: `Bearer ${this.apiKey}` };
    const reply = await request(url, { method: "POST", headers, body }, this.clock, "its url");
    if (reply.body === "ok") this.rows.splice(0, rows.length);
    return reply.body;
  }
}
