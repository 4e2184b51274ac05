// Other people's captures are read where they lie, and are not part of the project.
const ROOT = Deno.env.get("WATTSHED_SAMPLES") ?? "../shared/samples";

export const bytes = (path) => Deno.readFileSync(`${ROOT}/${path}`);
export const text = (path) => Deno.readTextFileSync(`${ROOT}/${path}`);
export const json = (path) => JSON.parse(text(path));

/** The files of a folder that match. Finding none is an error, so that a missing folder cannot pass. */
export function list(folder, pattern) {
  const names = [...Deno.readDirSync(`${ROOT}/${folder}`)].map(({ name }) => name).filter((name) => pattern.test(name));
  if (names.length === 0) throw new Error(`No samples match ${pattern} in ${ROOT}/${folder}`);
  return names.sort();
}
