/** Runs a program until the test ends. */
export function background(program, args, streams = {}) {
  const child = new Deno.Command(program, { args, stdout: "null", stderr: "null", ...streams }).spawn();
  let ended = false;
  const status = child.status.finally(() => ended = true);
  return { child, [Symbol.asyncDispose]: () => (ended || child.kill(), status) };
}
