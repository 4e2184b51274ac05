import type { Instant } from "../energy/time.ts";
import { type Connection, query } from "./sqlite.ts";

/** One order to switch a plug, and why it was given. */
export interface LoggedDecision {
  time: Instant;
  plug: string;
  on: boolean;
  kind: string;
  reason: string;
}

/** Adds to the decision log. */
export function logDecision(db: Connection, decision: LoggedDecision): void {
  db.run(query.insertInto("decisions").values({ ...decision, on: Number(decision.on) }));
}

/** The newest decisions in a range of time, newest first. */
export function readDecisions(
  db: Connection,
  { from, to, plug, limit }: { from: Instant; to: Instant; plug?: string | undefined; limit: number },
): LoggedDecision[] {
  const rows = db.all(
    query.selectFrom("decisions").select(["time", "plug", "on", "kind", "reason"])
      .where("time", ">=", from).where("time", "<", to).$if(plug !== undefined, (it) => it.where("plug", "=", plug!))
      .orderBy("id", "desc").limit(limit),
  );
  return rows.map((row) => ({ ...row, on: row.on === 1 }));
}
