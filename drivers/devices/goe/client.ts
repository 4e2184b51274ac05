import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { badReply, request } from "../../http.ts";
import { readJson } from "../../loose_json.ts";
import type { ChargerState, LastingCharger } from "../../wire/chargers/lasting_link.ts";
import { currentsIn, NEEDS_API_V2, type Status, statusSchema, troubleIn, valuesIn } from "./status.ts";

/** The whole status is heavy for the charger to make. */
const STATUS_PATH = `/api/status?filter=${Object.keys(statusSchema.shape).join()}`;

const FORCE = { off: 1, on: 2 } as const;

/** By `modelStatus`, the charger's own reason for not charging. */
const REASONS: Readonly<Record<number, string>> = {
  1: "It is too hot, and will go on when it has cooled.",
  2: "It is waiting for a card. Show one, or turn off access control in the go-e app.",
  5: "Its own schedule forbids charging. Turn that off in the go-e app.",
  6: "It has reached its kWh limit. Turn that off in the go-e app.",
};

/** Reaches a go-e Charger by its HTTP API v2. */
export function reachGoe(url: string, host: Host): LastingCharger {
  const key = `devices.${host.name}`;

  async function ask<Reply>(path: string, schema: z.ZodType<Reply>): Promise<Reply> {
    const { status, body } = await request(url + path, {}, host.clock, `${key}.url`);
    // A refused key comes with an error status, and its reason in the body.
    const reply = status === 404 ? undefined : readJson(schema, body);
    if (reply !== undefined) return reply;
    throw badReply(host, `the reply (HTTP ${status}) is not that of go-e's API v2. Check ${key}.url. ${NEEDS_API_V2}.`);
  }

  async function set(changes: readonly Change[]): Promise<void> {
    const query = changes.map(([name, value]) => `${name}=${value}`).join("&");
    const reply = await ask(`/api/set?${query}`, z.record(z.string(), z.unknown()));
    for (const [name, value] of changes) {
      if (reply[name] === true) continue;
      const reason = quote(String(reply[name] ?? "no reason"));
      throw new DeviceError(`the charger refused ${name}=${value}: ${reason}. Check its limits, and ${key}.max_amps.`);
    }
  }

  return {
    async read(): Promise<ChargerState> {
      const status = await ask(STATUS_PATH, statusSchema);
      return {
        values: valuesIn(status),
        currentsA: currentsIn(status),
        trouble: troubleIn(status),
        overruledBy: overruledBy(status, key),
        holds: (amps) => changesFor(amps, status).length === 0,
        send: (amps) => set(changesFor(amps, status)),
      };
    },
  };
}

type Change = [name: "amp" | "frc", value: number];

/** The keys that differ from an order. The current comes first, so that a charge never starts at the one before. */
function changesFor(amps: number, status: Status): Change[] {
  // It refuses more than its installer's maximum.
  const possibleA = Math.min(amps, status.ama ?? amps);
  const wanted: Change[] = amps === 0 ? [["frc", FORCE.off]] : [["amp", possibleA], ["frc", FORCE.on]];
  return wanted.filter(([name, value]) => status[name] !== value);
}

function overruledBy({ alw: isAllowed, frc: force, modelStatus }: Status, key: string): string {
  if (isAllowed && force === FORCE.on) {
    return `Its own maximum, its cable or load balancing sets the current. Check those, and ${key}.max_amps.`;
  }
  return REASONS[modelStatus ?? NaN] ??
    "It ignores the order to start or stop. Look in the go-e app for why. Firmware 60.3 does that: update it.";
}
