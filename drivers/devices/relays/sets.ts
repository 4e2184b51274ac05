// Which elements may be on together, and which to choose for a power.

/** Elements that are on together, by their numbers from 1 up, and what they then take. */
export interface RelaySet {
  members: readonly number[];
  watts: number;
}

/** Every set of one or more elements whose watts add up. */
export function additiveSets(elementsW: readonly number[]): RelaySet[] {
  const sets: RelaySet[] = [{ members: [], watts: 0 }];
  elementsW.forEach((elementW, index) => {
    const withIt = sets.map(({ members, watts }) => ({ members: [...members, index + 1], watts: watts + elementW }));
    sets.push(...withIt);
  });
  return sets.slice(1);
}

/** The different powers of some sets, from the least up. */
export function stepsOf(sets: readonly RelaySet[]): number[] {
  return [...new Set(sets.map((it) => it.watts))].sort((a, b) => a - b);
}

/** The largest set that is not above `watts`. Of several, the one that moves fewest relays from those `closed`. */
export function chooseSet(sets: readonly RelaySet[], watts: number, closed: readonly number[]): RelaySet | undefined {
  const moves = ({ members }: RelaySet): number => new Set(members).symmetricDifference(new Set(closed)).size;
  return sets.filter((it) => it.watts <= watts).sort((a, b) => b.watts - a.watts || moves(a) - moves(b))[0];
}

/** What the heater takes with these relays closed. It is unknown for a set that is not allowed. */
export function wattsWith(sets: readonly RelaySet[], closed: readonly number[]): number | undefined {
  return closed.length === 0 ? 0 : sets.find((it) => it.members.join() === closed.join())?.watts;
}
