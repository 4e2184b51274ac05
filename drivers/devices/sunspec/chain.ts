// A SunSpec device lists its own blocks of registers, the models. Each starts with its ID and its length.
import { DeviceError } from "../../driver.ts";
import { LONGEST_READ } from "../../wire/modbus/messages.ts";
import { readMap, type Registers } from "../../wire/registers.ts";
import { text } from "./points.ts";
import { isBlank, read, type Reads } from "./reads.ts";

/** What model 1 says. A SolarEdge meter gives its place as its `option`. */
export interface Identity {
  /** Empty only for a further device in a chain. */
  maker: string;
  model?: string | undefined;
  option?: string | undefined;
  serial?: string | undefined;
}

/** A model's header, and where it was found. */
export interface Header {
  id: number;
  length: number;
  address: number;
}

/** A model in a chain. `owner` is the model 1 before it, since a further one starts another device. */
export interface Model extends Header {
  owner: Identity;
}

/** What one unit has. */
export interface Chain {
  identity: Identity;
  models: readonly Model[];
}

/** A header is not where it was, as after a change of the device's settings or firmware. */
export class Moved extends DeviceError {}

const BASES = [40000, 0, 50000];
const MARKER = "SunS";
const HEADER_WORDS = 2;
const END_IDS = [0xffff, 0];
const MOST_MODELS = 64;

const IDENTITY_ID = 1;
const IDENTITY = { maker: text(2, 16), model: text(18, 16), option: text(34, 8), serial: text(50, 16) };
const IDENTITY_WORDS = 66;
const MAKER_WORDS = 18;

/** Finds a unit's models. Gives undefined if it does not speak SunSpec, or does not say who made it. */
export function* walk(): Reads<Chain | undefined> {
  const first = yield* findFirstModel();
  if (!first) return undefined;

  const models = [first];
  let last = first;
  while (models.length < MOST_MODELS) {
    const header = yield* readHeader(last.address + HEADER_WORDS + last.length);
    if (!header) break;
    const owner = header.id === IDENTITY_ID ? yield* readIdentity(header) : last.owner;
    last = { ...header, owner };
    models.push(last);
  }
  return { identity: first.owner, models };
}

/** Finds the model 1 that starts a chain. Signs depend on the maker, so one that names none does not count. */
function* findFirstModel(): Reads<Model | undefined> {
  for (const base of BASES) {
    if (text(base, 2)(yield* read([base, 2])) !== MARKER) continue;
    const header = yield* readHeader(base + 2);
    if (header?.id !== IDENTITY_ID) return undefined;
    const owner = yield* readIdentity(header);
    return owner.maker ? { ...header, owner } : undefined;
  }
  return undefined;
}

/**
 * Reads the first words of a model in one request, so that each value comes with its scale factor and with the header.
 * They are keyed by their offset from the header. A model that is refused or blank gives undefined.
 */
export function* readModel(header: Header, mostWords: number): Reads<Registers | undefined> {
  const { id, length, address } = header;
  const found = yield* read([address, Math.min(mostWords, HEADER_WORDS + length, LONGEST_READ)]);
  const withHeader = found.size > 0 ? found : yield* read([address, HEADER_WORDS]);
  if (withHeader.get(address) !== id || withHeader.get(address + 1) !== length) {
    throw new Moved(`its model ${id} keeps moving from register ${address}. It may be starting up.`);
  }
  const body = byOffset(found, address + HEADER_WORDS, HEADER_WORDS);
  return isBlank(body.values()) ? undefined : body;
}

/** The registers from an address on, numbered from `firstOffset`. */
export function byOffset(registers: Registers, first: number, firstOffset = 0): Registers {
  const kept = [...registers].filter(([address]) => address >= first);
  return new Map(kept.map(([address, word]) => [address - first + firstOffset, word]));
}

/** A device's name, for messages. */
export function nameOf({ maker, model }: Identity): string {
  return model ? `${maker} ${model}` : maker;
}

function* readHeader(address: number): Reads<Header | undefined> {
  const found = yield* read([address, HEADER_WORDS]);
  const id = found.get(address);
  const length = found.get(address + 1);
  if (id === undefined || length === undefined || END_IDS.includes(id)) return undefined;
  return { id, length, address };
}

/** The maker is asked for alone if the whole is refused. */
function* readIdentity(header: Header): Reads<Identity> {
  const registers = (yield* readModel(header, IDENTITY_WORDS)) ?? (yield* readModel(header, MAKER_WORDS));
  return { maker: "", ...readMap(IDENTITY, registers ?? new Map()) };
}
