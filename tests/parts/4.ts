import { loadPart } from "../support/parts.ts";

await loadPart(import.meta.url);
