// What the hub asks of a charger apart from its limit, from a connect or a boot until the next.
import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { Silence } from "../../wire/silence.ts";
import { type Abilities, abilitiesIn, SAMPLE_SECONDS } from "./abilities.ts";
import { type Ask, type Connection, isAccepted } from "./connection.ts";
import type { Inbox } from "./inbox.ts";

/** Heartbeats come each minute. */
const QUIET_MS = 90 * SECOND;
const OVERDUE_MS = 1.5 * SAMPLE_SECONDS * SECOND;
/** A charger that starts by itself has left Preparing by then. */
const RESTING_MS = 5 * SECOND;
const MOST_CLOCK_PROBES = 3;

/** Sets a charger up and prompts it, tolerating any refusal. A step that a turn has no time for is left to the next. */
export class Visit {
  #abilities: Abilities | undefined;
  #hasAskedStatus = false;
  #clockProbes = 0;
  #triggerRefusedAt: Instant = -Infinity;
  #startedAt: Instant = -Infinity;

  constructor(readonly connection: Connection, readonly inbox: Inbox) {}

  /** How long a measurement counts: two missed samples, within bounds. */
  get staleMs(): number {
    const sampleMs = this.#abilities?.sampleMs ?? 0;
    return Math.min(Math.max(2 * sampleMs + 10 * SECOND, 30 * SECOND), 130 * SECOND);
  }

  async abilities(ask: Ask): Promise<Abilities> {
    if (this.#abilities) return this.#abilities;
    const reply = await ask("GetConfiguration", {});
    return this.#abilities = abilitiesIn(reply.kind === "result" ? reply.payload : undefined);
  }

  /** Does whatever is due at a poll. */
  async tend(ask: Ask): Promise<void> {
    if (this.connection.quietMs >= QUIET_MS) await this.#requireAnswer(ask);
    await this.#setUp(ask);
    const { connector, timeliness } = this.inbox;
    if (timeliness.clock.wantsFreshCall && this.#clockProbes < MOST_CLOCK_PROBES) {
      await this.#askForStatus(ask);
      this.#clockProbes++;
      await this.askForPower(ask);
    } else if (!connector.isIdle && connector.powerAgeMs > OVERDUE_MS) await this.askForPower(ask);
  }

  /** Asks for a measurement. A charger that has refused is asked only now and then. */
  async askForPower(ask: Ask): Promise<void> {
    if (this.#now() - this.#triggerRefusedAt < 10 * MINUTE) return;
    const reply = await ask("TriggerMessage", { requestedMessage: "MeterValues", connectorId: this.#connectorId });
    if (!isAccepted(reply)) this.#triggerRefusedAt = this.#now();
  }

  /** Starts a charge if the charger waits for that, and tries again each minute. */
  async startIfResting(ask: Ask): Promise<void> {
    const { status } = this.inbox.connector;
    if (status?.is !== "Preparing" || this.#now() - status.since < RESTING_MS) return;
    if (this.#startedAt >= status.since && this.#now() - this.#startedAt < MINUTE) return;
    await ask("RemoteStartTransaction", { connectorId: this.#connectorId, idTag: "wattshed" });
    this.#startedAt = this.#now();
  }

  async #setUp(ask: Ask): Promise<void> {
    const abilities = await this.abilities(ask);
    for (const change of [...abilities.changes]) {
      const reply = await ask("ChangeConfiguration", change);
      abilities.changes.shift();
      if (isAccepted(reply) && change.key === "MeterValueSampleInterval") abilities.sampleMs = SAMPLE_SECONDS * SECOND;
    }
    if (this.#hasAskedStatus) return;
    await this.#askForStatus(ask);
    this.#hasAskedStatus = true;
    await this.askForPower(ask);
  }

  async #requireAnswer(ask: Ask): Promise<void> {
    await this.#askForStatus(ask);
    if (this.connection.quietMs < QUIET_MS) return;
    await this.connection.close();
    throw new Silence("has gone silent. Check the charger's network.");
  }

  async #askForStatus(ask: Ask): Promise<void> {
    await ask("TriggerMessage", { requestedMessage: "StatusNotification", connectorId: this.#connectorId });
  }

  get #connectorId(): number {
    return this.inbox.options.connector;
  }

  #now(): Instant {
    return this.inbox.host.clock.now();
  }
}
