// The hub's words about some files. It writes for the command line too, so its flags are kept out of first view.
import type { JSX } from "preact";
import { Icon } from "../parts/icon.tsx";
import type { Result } from "./requests.ts";
import { counted } from "./summary.ts";

const MOST_SHOWN = 5;
const FLAG = /(^|\s)--[a-z]/;

/** A message, and the files that it is about. */
interface Message {
  text: string;
  places: string[];
}

/** The sentences before the first that names a flag. The preview asks for the same in its own way. */
function withoutFlags(text: string): string {
  const sentences = text.split(". ");
  const firstWithFlag = sentences.findIndex((it) => FLAG.test(it));
  return firstWithFlag > 0 ? sentences.slice(0, firstWithFlag).join(". ") : text;
}

function gathered(entries: readonly (readonly [text: string, place: string])[]): Message[] {
  const placesByText = new Map<string, string[]>();
  for (const [text, place] of entries) placesByText.set(text, [...placesByText.get(text) ?? [], place]);
  return [...placesByText].map(([text, places]) => ({ text, places }));
}

function problemsOf(results: readonly Result[]): Message[] {
  return gathered(results.flatMap(({ file, report }) => {
    return report.problems.map(({ line, cause }) => [cause, line ? `${file.name}, line ${line}` : file.name] as const);
  }));
}

function notesOf(results: readonly Result[]): Message[] {
  return gathered(results.flatMap(({ file, report }) => {
    return [...report.notes, ...report.overlap].map((note) => [note, file.name] as const);
  }));
}

function placed({ places: [first, ...others] }: Message, text: string): string {
  return `${first}${others.length > 0 ? ` and ${others.length} more` : ""}: ${text}.`;
}

/** What was wrong with some files, and what else is worth knowing. */
export function Messages({ results }: { results: readonly Result[] }): JSX.Element {
  const problems = problemsOf(results);
  const notes = notesOf(results);
  const all = [...problems, ...notes];
  const problemCount = results.reduce((sum, it) => sum + it.report.problem_count, 0);
  const unshownCount = problemCount - problems.slice(0, MOST_SHOWN).flatMap((it) => it.places).length;
  const isShortened = Math.max(problems.length, notes.length) > MOST_SHOWN || all.some((it) => FLAG.test(it.text));
  const isAboutAll = ({ places }: Message): boolean => places.length === results.length;
  return (
    <>
      {problems.slice(0, MOST_SHOWN).map((it) => (
        <p key={it.text} class="trouble" role="alert">
          <Icon name="warning" />
          <span>{placed(it, withoutFlags(it.text))}</span>
        </p>
      ))}
      {unshownCount > 0 && <p class="trouble">And {counted(unshownCount, "more problem")}.</p>}
      {notes.slice(0, MOST_SHOWN).map((it) => (
        <p key={it.text} class="quiet">
          {isAboutAll(it) ? `${withoutFlags(it.text)}.` : placed(it, withoutFlags(it.text))}
        </p>
      ))}
      {isShortened && (
        <details class="in-full">
          <summary>All that the hub said</summary>
          {all.map((it) => <p key={it.text} class="quiet">{placed(it, it.text)}</p>)}
        </details>
      )}
    </>
  );
}
