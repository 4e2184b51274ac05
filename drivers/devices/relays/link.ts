import { DeviceError, type Host, type Link, type Polled } from "../../driver.ts";
import { sumOfAll } from "../../loose_json.ts";
import { Element } from "./element.ts";
import { chooseSet, type RelaySet, stepsOf, wattsWith } from "./sets.ts";

/**
 * Switches several plugs as one heater. It is on as a whole allowed set, or not at all: if one element drops out or
 * will not close, all are opened. The hub then sees a plug that went off, and locks it out if that keeps happening.
 */
export function connectRelays(plugs: readonly Polled[], sets: readonly RelaySet[], host: Host): Link {
  const elements = plugs.map((plug, index) => new Element(index + 1, plug, host));
  const steps = stepsOf(sets);
  /** The elements that the hub has switched on, and has not told to go off since. */
  let held: Element[] = [];

  function closed(): number[] {
    return elements.filter((it) => it.seen.on).map((it) => it.number);
  }

  /** While any relay's state is unknown, so is the heater's. */
  function emit(): void {
    if (elements.some((it) => it.seen.on === undefined)) return;
    host.emit({
      on: Number(closed().length > 0),
      set_w: wattsWith(sets, closed()),
      max_w: steps.at(-1),
      power_w: sumOfAll(elements.map((it) => it.seen.powerW)),
      energy_total_wh: sumOfAll(elements.map((it) => it.seen.gainedWh)),
    });
  }

  async function thenEmit(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } finally {
      emit();
    }
  }

  /** The off goes even to a relay that was last seen off, since that may be out of date. */
  function openAllBut(kept: readonly Element[]): Promise<void> {
    held = held.filter((it) => kept.includes(it));
    return tryEach(elements.filter((it) => !kept.includes(it)), (it) => it.switchTo(false));
  }

  async function stopIfOneDropped(): Promise<void> {
    const dropped = held.find((it) => it.seen.on === false);
    if (!dropped) return;
    host.note(`element ${dropped.number} went off by itself, so the whole heater is being switched off.`);
    await openAllBut([]);
  }

  async function read(): Promise<void> {
    try {
      await tryEach(elements, (it) => it.read());
    } finally {
      await stopIfOneDropped();
    }
  }

  async function moveTo({ members }: RelaySet): Promise<void> {
    const wanted = elements.filter((it) => members.includes(it.number));
    const isThere = held.length === wanted.length && wanted.every((it) => held.includes(it));
    if (isThere && closed().join() === members.join()) return;
    // A failure of either step throws before any on, so the heater never takes more than the old set or the new.
    await openAllBut(wanted);
    await tryEach(wanted.filter((it) => it.seen.on === undefined), (it) => it.read());
    try {
      // One that was merely found on gets the order too, which arms its timer.
      await tryEach(wanted.filter((it) => !held.includes(it)), (it) => it.switchTo(true));
      held = wanted;
    } catch (error) {
      await openAllBut([]).catch(() => {});
      throw error;
    }
  }

  async function setPower(watts: number): Promise<void> {
    const set = chooseSet(sets, Math.round(watts), closed());
    if (!set) {
      await openAllBut([]);
      throw new DeviceError(`cannot take less than ${steps[0]} W. Raise the watts in its rule.`);
    }
    await moveTo(set);
    // The relays that did not move are read too, or their old power would pass for new.
    await read();
  }

  async function keepOn(): Promise<void> {
    try {
      // One that the hub did not close, as by its button or before a restart, adds to the load and may have no timer.
      const strays = elements.filter((it) => it.seen.on && !held.includes(it));
      await tryEach([...strays, ...held], (it) => held.includes(it) ? it.keepOn() : it.switchTo(false));
    } finally {
      await stopIfOneDropped();
    }
  }

  return {
    poll: () => thenEmit(read),
    switchTo: (on) => thenEmit(() => on ? setPower(Infinity) : openAllBut([])),
    setPower: (watts) => thenEmit(() => setPower(watts)),
    keepOn: () => thenEmit(keepOn),
    uptimeMs(): number | undefined {
      const known = elements.flatMap((it) => it.uptimeMs ?? []);
      return known.length > 0 ? Math.min(...known) : undefined;
    },
    async check(): Promise<string> {
      await thenEmit(read);
      return `${elements.length} elements, with steps of ${steps.join(", ")} W.`;
    },
    close: () => tryEach(elements, (it) => it.close()),
  };
}

/** Does the work for all at once, so that one that fails or is silent holds up no other. Then throws the first failure. */
async function tryEach(elements: readonly Element[], work: (element: Element) => Promise<void>): Promise<void> {
  const results = await Promise.allSettled(elements.map(work));
  const failure = results.find((it) => it.status === "rejected");
  if (failure) throw failure.reason;
}
