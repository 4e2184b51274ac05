export { writeAtomically } from "../drivers/wire/write_file.ts";
