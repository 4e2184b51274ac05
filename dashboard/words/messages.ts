// The hub writes for its log, its API and its command line, where keys and paths are what is wanted.
// This is the one place where its messages and its help are put into the household's words.
import { CLOCK, DATE } from "../calendar.ts";
import { columnTitle, fieldTitle } from "../field_names.ts";
import { inWords, price, title } from "../format.ts";
import { choiceName, deviceLabel, keyLabel, nameOf, wordsFor } from "../settings/words.ts";

/** A pattern, and what stands in its place. */
type Rewrite = readonly [pattern: RegExp, words: string | ((match: string, ...groups: string[]) => string)];

const quoted = (label: string): string => `“${label}”`;

/** Sentences that are about the config file or the command line, where the dashboard has another way. */
const PHRASES: readonly Rewrite[] = [
  [/^rules\[(\d+)\]\.(\w+)\S*/, (_, index, key) => `In rule ${Number(index) + 1}, ${quoted(keyLabel(key))}`],
  [/^rules\[(\d+)\]/, (_, index) => `Rule ${Number(index) + 1}`],
  [/^location is missing\..*/, "This service needs to know where the house is. Set that under Place first."],
  [/(?<=Check that [^.]*, and )(?=devices\.|outputs\.)/, "check "],
  [/^url /, "“Address” "],
  [/^outputs\.[\w-]+ /, "It "],
  // Beside its field, a refusal has "This" in place of its path.
  [/^This is command, which/, "This choice"],
  [/^This is command, but/, "This choice is refused, because"],
  [/ is cheap, which needs/, " at the cheapest time needs"],
  [/top_up: cheap/, "a top-up at the cheapest time"],
  [/tariff\.import to give prices by time of day, or a source/, "prices that change through the day, under Settings"],
  [/named as house\.\w+ in the config file\. Take/, "chosen under Settings, in Meters. Take"],
  [/: true or false$/, ""],
  [/run wattshed rebuild --prices/, "choose Mend history"],
  [/(?:[Rr]un|Set it with) `settings \S+ (\w+) (\S+)`/g, inverterSetting],
  [/ \/api\/\w+ lists [\w ]+\./, ""],
  // A device's fields are typed as YAML, so those examples stay.
  [/(?<!path|entity|fields?), as in [[{].*[\]}]/, ""],
  [/battery\.control to advise/g, "Battery to “Only gives advice” under Settings"],
  [/\bdevices\.([\w-]+)\.(allow_\w+)(?::| to) true/g, consent],
  [/(?<=needs “[^”]+”) to “Yes”/, " set to “Yes”"],
  [/(?<=\b[a-z]+_[a-z_]+|\.\w+)(?::| to) (true|false)\b/g, (_, value) => ` to ${quoted(nameOf(value))}`],
  [/(?<=\b(?:[Cc]heck|than|than the|has|write) )(?:url|watts|poll)\b/g, (key) => quoted(keyLabel(key))],
  [/(?<=because )\w+(?= has changed)/, (key) => quoted(keyLabel(key))],
  // Help is Markdown, for the reference.
  [/\[([^\]]+)\]\([\w./#-]+\)/g, (_, words) => /^[A-Z]/.test(words) ? `${quoted(words)} in the manual` : words],
  [/\bdocs\/[\w/-]+\.md(?:#[\w-]+)?/g, manualPage],
  [/`([a-z]+)`/g, (_, word) => quoted(choiceName(word))],
  [/`/g, ""],
];

/** What stays as it is: quotations, addresses, files, topics, YAML, examples to type, and other programs' keys. */
const VERBATIM =
  /(“.*?”|".*?"|\S*\/\S*|\{.*\}|\S+\.(?:lan|local|home|com|org|net|csv|db|zip|json|xml|txt|yaml)\b|(?:such as|entity) [a-z]+[._][\w.]+|\b(?:on_time|range_map|topic_prefix|own base_topic)\b)/;

const UNITS: Readonly<Record<string, string>> = { m: "min", d: "days" };

/** Names and figures, wherever they stand. */
const TERMS: readonly Rewrite[] = [
  [/\b\d{4}-\d\d-\d\dT[\d:.]+Z/g, localTime],
  [/\bdevices\.([\w-]+)(?:\.(\w+)(?:\.\w+|\[\d+\])*)?/g, devicePath],
  [/\boutputs\.([\w-]+)(?![\w.-]*\.\w)\b/g, (_, name) => nameOf(name)],
  [/\b[\w-]+\.(?:\w+_(?:wh?|[vac]|hz|pct)|on)\b/g, (column) => quoted(columnTitle(column))],
  [/\b(?:tariff|battery|location|forecast|house|http|backup|outputs)(?:\.[\w-]+|\[\d+\])+/g, settingPath],
  [/(?<![\w.-])[a-z][a-z\d]*(?:_[a-z\d]+)+(?![\w-]|\.\w)/g, snakeName],
  [/(?<![\w.:-]|THOR |only a )(?:\d+(?:ms|[dhms]))+(?![\w-])/g, duration],
  [/(-?[\d.]+) ([A-Z]{3})(?= a kWh)/g, (_, amount, currency) => inWords(price(Number(amount), currency))],
  [/(\d) (?=(?:[kM]?Wh?|[AVsh%]|min|MB|Hz|°C)(?!\w))/g, "$1\u00a0"],
];

function inverterSetting(match: string, key: string, value: string): string {
  return `${/^[A-Z]/.test(match) ? "Set" : "set"} ${quoted(keyLabel(key))} to ${value} under Settings`;
}

/** A consent is asked for on other pages than the device's, so it says where to go. */
function consent(_: string, device: string, key: string): string {
  return `${quoted(deviceLabel(key))} to “Yes” for ${title(device)}, under Devices`;
}

function manualPage(path: string): string {
  const page = path.replace(/^.*\/|\.md.*/g, "").replaceAll("-", " ");
  return `${quoted(nameOf(page))} in the manual`;
}

function devicePath(_: string, device: string, key?: string): string {
  return key ? quoted(deviceLabel(key)) : `the settings of ${title(device)}`;
}

function settingPath(path: string): string {
  return quoted(wordsFor(path)[0]);
}

/** A field, a key or a device. Each is named as its card or its form names it. */
function snakeName(name: string): string {
  const isField = /_(wh?|[vac]|hz|pct)$/.test(name) && !/^(ac_charge|discharge|counter)_/.test(name);
  return quoted(isField ? fieldTitle(name) : keyLabel(name));
}

/** By the reader's clock, which need not be the house's, so its zone is named. */
function localTime(iso: string): string {
  return new Date(iso).toLocaleString(undefined, { ...DATE, ...CLOCK, timeZoneName: "short" });
}

function duration(text: string): string {
  const parts = [...text.matchAll(/(\d+)([a-z]+)/g)];
  return parts.map(([part, count, unit = ""]) => `${count}\u00a0${part === "1d" ? "day" : UNITS[unit] ?? unit}`)
    .join(" ");
}

function rewritten(text: string, rewrites: readonly Rewrite[]): string {
  // `replace` takes either kind of replacement, but its overloads do not take their union.
  return rewrites.reduce((it, [pattern, words]) => it.replace(pattern, words as string), text);
}

/** A message, a reason or a piece of help, with the labels of the forms. Its own result comes through unchanged. */
export function inHouseholdWords(message: string): string {
  const pieces = rewritten(message, PHRASES).split(VERBATIM);
  return pieces.map((piece, i) => i % 2 === 1 ? piece : rewritten(piece, TERMS)).join("");
}

/** Whose a fault is. The hub's name for it can be a path, and can add which of its faults it is in brackets. */
export function ownerOf(who: string): string {
  const name = who.replace(/ \(.*/, "");
  return name.includes(".") ? wordsFor(name)[0] : nameOf(name);
}
