// Putting the owner's values back.
import { isDeepStrictEqual } from "node:util";
import type { Registers } from "../../battery_control.ts";
import type { DeviceError } from "../../driver.ts";
import { Refusal } from "../modbus/faults.ts";
import { failureOf, isSteady, readSetting, writeRegister } from "./access.ts";
import type { Held, Ledger } from "./ledger.ts";

/** One job's hold on an inverter and its record. */
export interface Session {
  registers: Registers;
  ledger: Ledger;
  identity: string;
  /** Called once a command is on disk, before its first write. */
  beforeWriting(): void;
}

/** What has become of a register that the hub took over. */
type Standing = "the owner's" | "the hub's" | "changed by another";

/** Reads a register to see whose value it has. */
export async function standingOf(registers: Registers, held: Held): Promise<Standing> {
  const { register, owners, ours, isConfirmed } = held;
  if (register.kind === "write-only") return owners.length > 0 ? "the hub's" : "the owner's";
  const words = await readSetting(registers, register, owners.length);
  if (isDeepStrictEqual(words, owners)) return "the owner's";
  const isOurs = !isConfirmed || !isSteady(register) || isDeepStrictEqual(words, ours);
  return isOurs ? "the hub's" : "changed by another";
}

/** Puts registers back, last first, and strikes them from the ledger. Gives those that it left as another set them. */
export async function giveBack(session: Session, held: readonly Held[]): Promise<Held[]> {
  const { ledger, identity } = session;
  const done: Held[] = [];
  const changed: Held[] = [];
  let firstFailure: DeviceError | undefined;

  async function putBack(it: Held): Promise<void> {
    const standing = await standingOf(session.registers, it);
    if (standing === "the hub's") await writeOwners(session, it);
    if (standing === "changed by another") changed.push(it);
    done.push(it);
  }

  for (const it of held.toReversed()) {
    const failure = await failureOf(putBack(it));
    firstFailure ??= failure;
    if (failure && it.isSwitch) break;
  }
  await ledger.saveIfPossible(identity, { held: ledger.page(identity).held.filter((it) => !done.includes(it)) });
  if (firstFailure) throw firstFailure;
  return changed;
}

async function writeOwners({ registers, ledger, identity }: Session, held: Held): Promise<void> {
  const { register, owners, isSwitch } = held;
  if (register.kind === "stored") {
    await ledger.saveIfPossible(identity, { writes: ledger.writesWith(identity, [register.address]) });
  }
  const failure = await failureOf(writeRegister(registers, register, owners));
  // A countdown may refuse the 0 that it had run down to, and gets there again by itself.
  const isHarmless = failure instanceof Refusal && register.kind === "drifting" && !isSwitch;
  if (failure && !isHarmless) throw failure;
}
