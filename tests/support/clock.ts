import { nextTurn } from "../../actors/runtime/clock.ts";
import { Log } from "../../actors/runtime/log.ts";

export const NOON = Date.parse("2026-06-21T12:00:00Z");

/** A clock that moves only when told to. Like real timers, its timers ignore a jump in the time of day. */
export class FakeClock {
  #elapsed = 0;
  #timers = new Set();

  constructor(public start = NOON) {}

  now() {
    return this.start + this.#elapsed;
  }

  after(delayMs, run) {
    const timer = { due: this.#elapsed + delayMs, run };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  jump(ms) {
    this.start += ms;
  }

  /** Moves on at one go. Each timer that is then due runs once, as after a pause of the whole process. */
  stride(ms) {
    this.#elapsed += ms;
    for (const timer of [...this.#timers]) if (timer.due <= this.#elapsed && this.#timers.delete(timer)) timer.run();
  }

  /** Runs the timers that fall due, in order. `between` is awaited after each moment's timers. */
  async advance(ms, between = nextTurn) {
    const end = this.#elapsed + ms;
    await between();
    for (;;) {
      const due = Math.min(...[...this.#timers].map((timer) => timer.due));
      if (due > end) break;
      this.#elapsed = due;
      for (const timer of [...this.#timers]) if (timer.due === due && this.#timers.delete(timer)) timer.run();
      await between();
    }
    this.#elapsed = end;
  }
}

/** A log whose lines can be read back. */
export function memoryLog(clock, lines = []) {
  return { lines, log: new Log(clock, (_level, line) => lines.push(line)) };
}

/** Waits for sockets or another process to make something true. The limit only turns a hang into a failure. */
export async function until(what, condition) {
  const limit = Date.now() + 30_000;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > limit) throw new Error(`Gave up waiting until ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
