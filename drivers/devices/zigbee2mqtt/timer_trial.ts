// A Zigbee plug cannot be asked about its timer, and many ignore it or take it as a toggle. So it has to be seen to work.
import { type Instant, MINUTE, pause, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { BadSetting } from "../../settings.ts";
import type { ZigbeeClient } from "./client.ts";
import { type Options, topicOf } from "./options.ts";

const TIMER_S = 5;
const STILL_ON_MS = 3 * SECOND;
const OFF_BY_MS = 7 * SECOND;

/** A Tuya plug toggles after ten times the timer. This also leaves room for the slowest poll. */
const LATE_TOGGLE_MS = 3 * MINUTE;

const MEMORY_KEY = "timer test";

/** The last test. `subject` is the plug and the kind of timer, since a pass says nothing of any other. */
interface Memory {
  subject: string;
  startedAt: Instant;
  hasPassed: boolean;
}

/** The test of one plug's timer, and its result, which outlives a restart. */
export class TimerTrial {
  readonly #subject: string;
  #memory: Memory | undefined;

  constructor(readonly options: Options, readonly host: Host, readonly client: ZigbeeClient) {
    this.#subject = `${options.timer} of ${topicOf(options)} at ${options.url}`;
    try {
      this.#memory = host.recall<Memory>(MEMORY_KEY);
    } catch { /* A disk that cannot be read must not leave a heater with no link to switch it off. */ }
  }

  get result(): "passed" | "failed" | "not run" {
    if (this.#memory?.subject !== this.#subject) return "not run";
    return this.#memory.hasPassed ? "passed" : "failed";
  }

  /** Whether a test that failed may yet switch the plug on. It holds even once the owner has taken `timer` out. */
  get mayToggle(): boolean {
    if (!this.#memory || this.#memory.hasPassed) return false;
    return Math.abs(this.host.clock.now() - this.#memory.startedAt) < LATE_TOGGLE_MS;
  }

  /** Switches the plug on twice, for a few seconds in all, and leaves it off. Throws unless it passes. */
  async run(): Promise<void> {
    await this.#checkReady();
    const startedAt = this.host.clock.now();
    // It has failed until it has passed, in case the hub dies meanwhile.
    await this.#store({ subject: this.#subject, startedAt, hasPassed: false });
    try {
      await this.#try();
    } catch (error) {
      await this.client.sendOff().catch(() => {});
      throw error;
    }
    await this.#store({ subject: this.#subject, startedAt, hasPassed: true });
  }

  async #checkReady(): Promise<void> {
    const { name, isOneOff } = this.host;
    if (this.options.timer === "none") throw new BadSetting(`Set devices.${name}.timer to on_time or countdown first.`);
    if (isOneOff) throw new BadSetting("Start the hub first. It keeps the result, and watches a plug that fails.");
    if (this.mayToggle) throw new BadSetting("The last test may still toggle the plug. Try again in 3 minutes.");
    const { on } = await this.client.ask();
    if (on) throw new BadSetting(`Switch ${name} off first.`);
  }

  async #try(): Promise<void> {
    const { client, host: { clock } } = this;
    await client.connection.holdWill();
    const { losses } = client.connection;

    await client.sendOn(TIMER_S);
    const endOfTimer = pause(clock, OFF_BY_MS);
    await pause(clock, STILL_ON_MS);
    await this.#expect(true, "did not come on, or went off too soon");
    await endOfTimer;
    await this.#expect(false, `was still on after its ${TIMER_S} s, so it ignores the timer or runs it late`);

    // The hub's usual off comes while the timer runs, and a timer that toggles would undo it.
    await client.sendOn(TIMER_S);
    await client.sendOff();
    await pause(clock, OFF_BY_MS);
    await this.#expect(false, "came on again after an off, so its timer is a toggle");

    if (client.connection.losses === losses) return;
    throw new DeviceError("the broker was lost during the test, and may have sent the off itself. Run it again.");
  }

  async #expect(on: boolean, otherwise: string): Promise<void> {
    const state = await this.client.ask();
    if (state.on === on) return;
    throw new DeviceError(`the test failed: the plug ${otherwise}. Take devices.${this.host.name}.timer out.`);
  }

  async #store(memory: Memory): Promise<void> {
    await this.host.remember(MEMORY_KEY, memory);
    this.#memory = memory;
  }
}
