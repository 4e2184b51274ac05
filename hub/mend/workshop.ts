// What it takes to change the past. A running hub and a command each have their own way.
import type { Config } from "../../config/settings.ts";
import type { Span } from "../../energy/time.ts";
import type { Reader } from "../history.ts";
import type { Place } from "../place.ts";

/** History, with the means to write to it. */
export interface Workshop extends Reader {
  place: Place;
  /** Runs a job that makes its own transaction. */
  run(job: () => void): Promise<void> | void;
  /** Does all outstanding work. */
  workOff(): Promise<void> | void;
  /** Writes a checked copy of the database. */
  copyTo(file: string): Promise<void>;
  /** Runs a job while nothing else reads devices or switches plugs, and then carries on with the config that it gives. */
  runAlone(job: () => Config): Promise<void> | void;
}

/** What the owner asked for cannot be done, and nothing was changed. */
export class Refusal extends Error {
  constructor(readonly kind: "bad request" | "not found" | "conflict", message: string) {
    super(message);
  }
}

/** A change that has been checked. */
export interface Proposal {
  /** What it will do, in sentences. */
  summary: string[];
  /** The stored fields that it touches: how many values each has there, and its energy if it is one. */
  fields: { name: string; values: number; wh: number | null }[];
  /** The time that it touches, if there is any history. */
  span: Span | undefined;
  /** False only where there is no history to change. */
  needsCopy: boolean;
  carryOut(): Promise<void> | void;
}
