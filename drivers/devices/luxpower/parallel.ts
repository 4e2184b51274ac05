// Each unit of a parallel group measures only its share, which must not pass for the whole house.
import type { Host } from "../../driver.ts";
import type { Family } from "./models.ts";

/** The input register that tells of a group. */
export const PARALLEL_STATUS = 113;

const SLAVE = 2;
const MOST_UNITS = 16;

/** What one unit has said. `leastUnits` is undefined if it does not tell whether it has partners. */
interface Member {
  family: Family;
  leastUnits: number | undefined;
}

/** How many units a parallel status proves there to be. Its high byte is their number or this one's, by the source. */
export function leastUnitsOf(status: number): number | undefined {
  const [role, number] = [status & 3, status >> 8];
  if (status === 0 || number > MOST_UNITS) return undefined;
  return Math.max(number, role === SLAVE ? 2 : 1);
}

/** One unit's view of the hub's other LuxPower units. */
export class Group {
  /** Every configured unit by name, with what it has said so far. */
  readonly #units: Map<string, Member | undefined>;

  constructor(readonly host: Host) {
    this.#units = host.shared("luxpower units", () => new Map());
    this.#units.set(host.name, undefined);
  }

  /** Records what this unit says of itself. */
  tell(member: Member): void {
    this.#units.set(this.host.name, member);
  }

  leave(): void {
    this.#units.delete(this.host.name);
  }

  /** Whether the hub reads other units that may be in parallel with this one. */
  get hasPartners(): boolean {
    const self = this.#units.get(this.host.name);
    return self !== undefined && this.#groupOf(self).length > 1;
  }

  /** Why the house's figures are only a part of it, if they are. */
  async problem(): Promise<string | undefined> {
    const { name } = this.host;
    const self = this.#units.get(name);
    if (!self) return undefined;
    const silencer = `To go on without this warning, set devices.${name}.parallel_warning to false.`;
    if ((self.leastUnits ?? 1) > this.#units.size) {
      return `it is one of at least ${self.leastUnits} inverters in parallel, and the hub reads ${this.#units.size}, ` +
        `so the house's figures are only a share. Add each of the others as a device, by its own dongle. ${silencer}`;
    }
    const group = this.#groupOf(self);
    if (group.length < 2 || await this.host.isGridByDefault?.() === false) return undefined;
    return `the house takes its grid figure from ${name} alone, but inverters in parallel each measure only a share. ` +
      `Add "house: { grid: [${group.join(", ")}] }" to the config. ` +
      `If ${name} does measure the whole supply, add "house: { grid: ${name} }" instead.`;
  }

  /** Only units of one family run in parallel. They are taken to, unless each says that it stands alone. */
  #groupOf(self: Member): string[] {
    const alike = [...this.#units].filter(([, member]) => member?.family === self.family);
    const hasSilentPartners = alike.length < (self.leastUnits ?? 1);
    if (hasSilentPartners) alike.push(...[...this.#units].filter(([, member]) => member === undefined));
    const standAlone = alike.every(([, member]) => member?.leastUnits === 1);
    return standAlone ? [] : alike.map(([name]) => name);
  }
}
