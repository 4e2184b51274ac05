import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Answers } from "./requests.ts";

/** Something that the owner can say about a file. With no `choices`, the answer is typed. */
interface Question {
  key: string;
  text: string;
  /** What it means to give no answer. */
  unanswered: string;
  choices?(): [value: string, words: string][];
}

const FILE_TELLS = "Let the file tell";

const QUESTIONS: readonly Question[] = [
  {
    key: "date-order",
    text: "How are its dates written?",
    unanswered: FILE_TELLS,
    choices:
      () => [["dmy", "Day first: 31/12/2025"], ["mdy", "Month first: 12/31/2025"], ["ymd", "Year first: 25/12/31"]],
  },
  {
    key: "decimal",
    text: "How does it write one and a half?",
    unanswered: FILE_TELLS,
    choices: () => [["point", "With a point: 1.5"], ["comma", "With a comma: 1,5"]],
  },
  {
    key: "timezone",
    text: "Which clock are its times on?",
    unanswered: "The hub's own",
    choices: () =>
      [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])].map((it) => [it, it.replaceAll("_", " ")]),
  },
  {
    key: "stamps",
    text: "Does a row's time start or end its interval?",
    unanswered: FILE_TELLS,
    choices: () => [["start", "It starts it"], ["end", "It ends it"]],
  },
  {
    key: "repeated-hour",
    text: "When the clocks go back, which of the two hours does it have?",
    unanswered: FILE_TELLS,
    choices: () => [["first", "The first, in summer time"], ["second", "The second, in winter time"]],
  },
  { key: "max-gap", text: "For how long does a row count at most?", unanswered: "Such as 30m or 25h" },
  { key: "time", text: "What is its time column called?", unanswered: FILE_TELLS },
  { key: "device", text: "Which device should it be stored under?", unanswered: "The format's own" },
  {
    key: "force",
    text: "Are these figures right as they are?",
    unanswered: "Stop if they seem wrong",
    choices: () => [["true", "Yes, import them as they are"]],
  },
];

interface QuestionsProps {
  /** The keys that the hub has raised. */
  doubts: readonly string[];
  answers: Answers;
  onAnswers(answers: Answers): void;
}

/** The questions that a file has raised, and under them all the others. */
export function Questions({ doubts, answers, onAnswers }: QuestionsProps): JSX.Element {
  const isRaised = ({ key }: Question): boolean => doubts.includes(key) || key in answers.options;
  function fieldsFor(questions: readonly Question[]): JSX.Element[] {
    return questions.map((question) => (
      <QuestionField
        key={question.key}
        question={question}
        value={answers.options[question.key] ?? ""}
        onAnswer={(value) => onAnswers({ ...answers, options: { ...answers.options, [question.key]: value } })}
      />
    ));
  }
  return (
    <>
      <div class="fields">{fieldsFor(QUESTIONS.filter(isRaised))}</div>
      <details>
        <summary>More options</summary>
        <div class="fields">{fieldsFor(QUESTIONS.filter((it) => !isRaised(it)))}</div>
      </details>
    </>
  );
}

function QuestionField(
  { question, value, onAnswer }: { question: Question; value: string; onAnswer(value: string): void },
): JSX.Element {
  const id = useId();
  const { text, unanswered, choices } = question;
  return (
    <div class="field">
      <label for={id}>{text}</label>
      {choices && (
        <select id={id} value={value} onChange={(event) => onAnswer(event.currentTarget.value)}>
          <option value="">{unanswered}</option>
          {choices().map(([choice, words]) => <option key={choice} value={choice}>{words}</option>)}
        </select>
      )}
      {!choices && (
        <input
          id={id}
          key={value}
          defaultValue={value}
          placeholder={unanswered}
          autocapitalize="off"
          autocomplete="off"
          spellcheck={false}
          onChange={(event) => onAnswer(event.currentTarget.value.trim())}
        />
      )}
    </div>
  );
}
