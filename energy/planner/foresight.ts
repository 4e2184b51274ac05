// The least that a battery could have cost, with everything known in advance.
import type { Battery } from "./battery.ts";
import { costOf, gainWh, type Terms, usableWh } from "./physics.ts";

const STEPS = 400;

/** Works forwards, so it keeps nothing of the slots that it has had. */
export class Foresight {
  /** The least cost of having reached each step of charge. */
  #costs = new Float64Array(STEPS + 1).fill(Infinity);
  #next = new Float64Array(STEPS + 1);
  readonly #queue = new Int32Array(STEPS + 1);
  readonly #stepWh: number;

  constructor(readonly battery: Battery, storedWh: number) {
    this.#stepWh = usableWh(battery) / STEPS;
    this.#costs[Math.round(storedWh / this.#stepWh)] = 0;
  }

  /** The bill so far. Charge that is left is worth nothing. */
  get cost(): number {
    return Math.min(...this.#costs);
  }

  /** Takes the next slot. */
  play(netW: number, terms: Terms): void {
    const { maxPowerW, mayExport, efficiency } = this.battery;
    const followingW = Math.max(-maxPowerW, Math.min(netW, maxPowerW));
    const mostW = mayExport ? maxPowerW : Math.max(followingW, 0);
    // Between these powers, the cost is a straight line.
    const corners = [...new Set([-maxPowerW, 0, followingW, mostW])].sort((a, b) => b - a).map((watts) => {
      const gainedWh = gainWh(watts * terms.hours, efficiency);
      return { shift: gainedWh / this.#stepWh, cost: costOf(netW, gainedWh, terms, this.battery) };
    });
    this.#next.fill(Infinity);
    corners.forEach((corner, index) => {
      this.#tryCorner(corner);
      const following = corners[index + 1];
      if (following) this.#tryBetween(corner, following);
    });
    [this.#costs, this.#next] = [this.#next, this.#costs];
  }

  #tryCorner({ shift, cost }: Move): void {
    const whole = Math.ceil(shift) | 0;
    const part = whole - shift;
    for (let step = Math.max(whole, 0); step <= Math.min(STEPS - 1 + whole, STEPS); step++) {
      const below = this.#costs[step - whole] ?? Infinity;
      const above = this.#costs[step - whole + 1] ?? Infinity;
      const total = cost + below * (1 - part) + above * part;
      if (total < (this.#next[step] ?? 0)) this.#next[step] = total;
    }
  }

  /** Tries every whole number of steps between two moves, as the least in a sliding window. */
  #tryBetween(lower: Move, upper: Move): void {
    const least = Math.ceil(lower.shift) | 0;
    const most = Math.floor(upper.shift) | 0;
    if (least > most) return;
    const slope = (upper.cost - lower.cost) / (upper.shift - lower.shift);
    const costs = this.#costs;
    const queue = this.#queue;
    const levelled = (step: number): number => (costs[step] ?? Infinity) - slope * step;
    let head = 0;
    let tail = 0;
    let origin = 0;
    for (let step = 0; step <= STEPS; step++) {
      for (; origin <= Math.min(step - least, STEPS); origin++) {
        while (tail > head && levelled(queue[tail - 1] ?? 0) >= levelled(origin)) tail--;
        queue[tail++] = origin;
      }
      while (head < tail && (queue[head] ?? 0) < step - most) head++;
      if (head === tail) continue;
      const total = levelled(queue[head] ?? 0) + lower.cost + slope * (step - lower.shift);
      if (total < (this.#next[step] ?? 0)) this.#next[step] = total;
    }
  }
}

/** A change of charge, in steps, and what the slot then costs. */
interface Move {
  shift: number;
  cost: number;
}
