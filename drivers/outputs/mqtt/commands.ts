import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import { DAY, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { duration, oneOf } from "../../options.ts";
import type { OutputHost } from "../../output.ts";
import { parseDocument } from "../../wire/json_path.ts";
import type { Message } from "../../wire/mqtt/session.ts";

const command = z.strictObject({ mode: oneOf("auto", "on", "off"), for: duration(SECOND, 366 * DAY).nullish() })
  .refine((it) => it.mode !== "auto" || !it.for);

/** An order waits this long for a hub that is busy. Any later, and its sender would no longer expect the switch. */
const LONGEST_WAIT_MS = MINUTE;

/** Orders for plugs, from `<prefix>/<plug>/set`. Only the newest for each plug waits, so a flood costs nothing. */
export class Commands {
  /** The plugs that there are. */
  plugs: readonly string[] = [];
  readonly #waiting = new Map<string, z.output<typeof command> & { topic: string; heard: Instant }>();
  readonly #told = new Set<string>();

  constructor(readonly host: OutputHost) {}

  /** Takes `on`, `off`, `auto` or the body of `PUT /api/plugs/:name`. */
  hear({ topic, payload, retained }: Message): void {
    // An empty message is how a retained one is cleared.
    if (payload === "") return;
    if (retained) return this.#refuse("retained_commands", topic, "it is retained, so it may be old");
    const plug = topic.split("/").at(-2)!;
    if (!this.plugs.includes(plug)) return this.#refuse("bad_commands", topic, "there is no such plug");
    const { data } = command.safeParse(payload.trim().startsWith("{") ? parseDocument(payload) : { mode: payload });
    if (data) this.#waiting.set(plug, { ...data, topic, heard: this.host.clock.now() });
    else this.#refuse("bad_commands", topic, 'it must be on, off, auto or like {"mode": "on", "for": "1h"}');
  }

  /** Passes the waiting orders on, and says whether there were any. One that the hub cannot take yet waits on. */
  async obey(): Promise<boolean> {
    const orders = [...this.#waiting];
    for (const [plug, order] of orders) {
      if (this.host.clock.now() - order.heard > LONGEST_WAIT_MS) {
        this.#refuse("late_commands", order.topic, "the hub could not take it within a minute");
      } else {
        await this.host.setMode(plug, order.mode, order.for ?? undefined);
        this.host.count("commands");
      }
      if (this.#waiting.get(plug) === order) this.#waiting.delete(plug);
    }
    return orders.length > 0;
  }

  #refuse(count: string, topic: string, why: string): void {
    this.host.count(count);
    if (!this.#told.has(why)) this.host.note(`ignored a command on ${quote(topic)}: ${why}.`);
    this.#told.add(why);
  }
}
