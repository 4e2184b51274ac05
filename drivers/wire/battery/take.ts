// Putting a command in force: read, save, and only then write.
import { isDeepStrictEqual } from "node:util";
import type { Write } from "../../battery_control.ts";
import { isSameRegister, isSteady, ownBits, readSetting, StandBack, writeRegister } from "./access.ts";
import { giveBack, type Session } from "./give_back.ts";
import { describeHeld, type Held } from "./ledger.ts";

/** A command as it is to be written. */
export interface Taking {
  writes: readonly Write[];
  expiresMs: number | null;
  isExport: boolean;
  writesPerDay: number;
}

/** A register of the command, with what it holds now. That is undefined if it cannot be read. */
interface Found {
  held: Held;
  words: readonly number[] | undefined;
}

/** Writes a command, or renews it. If this throws, the ledger has all that must be put back. */
export async function take(session: Session, taking: Taking): Promise<void> {
  const { ledger, identity, registers } = session;
  const writes = taking.writes.map((write) => ({ ...write, words: ownBits(write.register, write.words) }));
  const isUnwanted = ({ register }: Held): boolean => !writes.some((it) => isSameRegister(it.register, register));
  const [changed] = await giveBack(session, ledger.page(identity).held.filter(isUnwanted));
  if (changed) throw changedByAnother(changed);

  const found = await survey(session, writes);
  const due = writes.filter(({ register, words, renews }) => {
    const present = found.find(({ held }) => isSameRegister(held.register, register))?.words;
    return renews || !isDeepStrictEqual(present, words);
  });
  const stored = due.filter(({ register }) => register.kind === "stored").map(({ register }) => register.address);
  const held = found.map((it) => it.held);
  checkBudget(session, held, stored, taking.writesPerDay);

  await ledger.save(identity, {
    held,
    expiresMs: taking.expiresMs,
    ...stored.length > 0 && { writes: ledger.writesWith(identity, stored) },
    ...taking.isExport && { exportEnds: "not yet" },
  });
  session.beforeWriting();
  for (const { register, words } of due) await writeRegister(registers, register, words);
  await ledger.save(identity, { held: held.map((it) => ({ ...it, isConfirmed: true })) });
}

async function survey(session: Session, writes: readonly Write[]): Promise<Found[]> {
  const firsts = writes.filter((write) => write === writes.find((it) => isSameRegister(it.register, write.register)));
  const found: Found[] = [];
  for (const write of firsts) found.push(await look(session, write, write === firsts.at(-1)));
  return found;
}

async function look(session: Session, { register, words: ours }: Write, isSwitch: boolean): Promise<Found> {
  if (register.kind === "write-only") {
    return { held: { register, owners: register.normal, ours: [], isConfirmed: true, isSwitch }, words: undefined };
  }
  const words = await readSetting(session.registers, register, ours.length);
  const before = session.ledger.page(session.identity).held.find((it) => isSameRegister(it.register, register));
  if (before && isSteady(register) && !isDeepStrictEqual(words, before.ours)) throw changedByAnother(before);
  const isConfirmed = !isSteady(register) || isDeepStrictEqual(words, ours);
  const held = { register, owners: before?.owners ?? words, ours, isConfirmed, isSwitch };
  if (!before) checkIsOwners(session, held);
  return { held, words };
}

function changedByAnother({ register }: Held): StandBack {
  return new StandBack(
    `${register.name} (register ${register.address}) was changed by someone else, or by a restart of the inverter. ` +
      "Check that no app, tariff or other program controls the battery.",
  );
}

/** An inverter that has moved to another address looks new, and may still hold what the hub left at the old one. */
function checkIsOwners({ ledger }: Session, { register, owners: words }: Held): void {
  const left = ledger.unfinished.flatMap((identity) => ledger.page(identity).held).find((it) =>
    isSameRegister(it.register, register) && isSteady(register) && isDeepStrictEqual(it.ours, words) &&
    !isDeepStrictEqual(it.owners, words)
  );
  if (!left) return;
  throw new StandBack(`it seems to hold what the hub set at another address. Put back ${describeHeld([left])}.`);
}

/** One write is kept in hand for each setting, to put it back. */
function checkBudget({ ledger, identity }: Session, held: readonly Held[], due: number[], writesPerDay: number): void {
  const writes = ledger.writesWith(identity, due);
  for (const { register: { address, name } } of held.filter(({ register }) => due.includes(register.address))) {
    const spent = writes.filter((it) => it.address === address).length;
    const inHand = held.filter(({ register }) => register.address === address).length;
    if (spent + inHand <= writesPerDay) continue;
    throw new StandBack(
      `${name} may be in flash, and has had all the writes that battery.writes_per_day (${writesPerDay}) allows.`,
    );
  }
}
