import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { tokenPrompt } from "../api.ts";
import { Dialog, Form, Trouble } from "./basics.tsx";

/** Asks for the token when a call needs it. */
export function TokenDialog(): JSX.Element | null {
  const [question, setQuestion] = useState<{ trouble: string | undefined; answer(token?: string): void }>();
  const input = useRef<HTMLInputElement>(null);
  tokenPrompt.ask = (trouble) =>
    new Promise((resolve) => setQuestion({ trouble, answer: (token) => (setQuestion(undefined), resolve(token)) }));
  if (!question) return null;
  return (
    <Dialog id="token" heading="Enter the hub's token" onClose={() => question.answer()}>
      <Form onSubmit={() => question.answer(input.current!.value.trim())}>
        <Trouble text={question.trouble} />
        <p>
          The token is in the file <code>token</code>, in the hub's data folder. This tablet will remember it.
        </p>
        <p>
          Or open a link that lets this browser in. Run <code>wattshed pair</code> where the hub is, or choose{" "}
          <b>Pair a tablet</b> on a dashboard that is already in.
        </p>
        <div class="field">
          <label for="token-text">Token</label>
          <input id="token-text" ref={input} type="password" autocomplete="current-password" required />
        </div>
        <div class="buttons">
          <button type="button" onClick={() => question.answer()}>Cancel</button>
          <button type="submit" class="primary">Unlock</button>
        </div>
      </Form>
    </Dialog>
  );
}
