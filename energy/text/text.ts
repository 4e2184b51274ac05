/** How a file was saved. Windows-1252 is only a guess, for bytes that are neither UTF-8 nor UTF-16. */
export function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "windows-1252" {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe || first && second === 0) return "utf-16le";
  if (first === 0xfe && second === 0xff || first === 0 && second) return "utf-16be";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return "utf-8";
  } catch {
    return "windows-1252";
  }
}

/** Decodes a file as people save it, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** A plain decimal number, or undefined. Unlike `Number`, it does not take "" for 0, or hex. */
export function parseNumber(text: string): number | undefined {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : undefined;
}

/** Someone else's text, cut short and in quotes, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

/** The option that a mistyped word most likely meant, if any is near enough. */
export function nearestWord(word: string, options: readonly string[]): string | undefined {
  const typed = word.slice(0, 40).toLowerCase();
  const [nearest] = options.map((option) => ({ option, edits: editDistance(typed, option) }))
    .sort((a, b) => a.edits - b.edits);
  const near = nearest && nearest.edits <= Math.max(2, typed.length / 3) && nearest.edits < typed.length;
  return near ? nearest.option : undefined;
}

/** " Did you mean …?" for the option nearest to a mistyped word, or a list of the options if none is near. */
export function suggest(word: string, options: readonly string[]): string {
  if (options.length === 0) return "";
  const nearest = nearestWord(word, options);
  return nearest ? ` Did you mean ${nearest}?` : ` Choose from: ${options.join(", ")}.`;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(row[j + 1]! + 1, next[j]! + 1, row[j]! + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row[b.length]!;
}
