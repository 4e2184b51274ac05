// Writes zip and xlsx files from their specifications, with no help from the libraries that read them.
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

function littleEndian(...fields) {
  return Buffer.concat(fields.map(([size, value]) => {
    const bytes = Buffer.alloc(size);
    bytes.writeUIntLE(value, 0, size);
    return bytes;
  }));
}

/** A zip of files by name. `claims` overrides what each entry says of itself: its `size`, `checksum` or `flags`. */
export function zip(files, claims = {}) {
  const bodies = [];
  const directory = [];
  let offset = 0;
  for (const [name, content] of Object.entries(files)) {
    const bytes = Buffer.from(content);
    const packed = deflateRawSync(bytes);
    const { size = bytes.length, checksum = crc32(bytes), flags = 0x800 } = claims;
    const label = Buffer.from(name);
    const sizes = littleEndian([4, checksum], [4, packed.length], [4, size], [2, label.length], [2, 0]);
    const header = Buffer.concat([littleEndian([2, 20], [2, flags], [2, 8], [4, 0]), sizes]);
    const body = Buffer.concat([littleEndian([4, 0x04034b50]), header, label, packed]);
    directory.push(littleEndian([4, 0x02014b50], [2, 20]), header, Buffer.alloc(10), littleEndian([4, offset]), label);
    bodies.push(body);
    offset += body.length;
  }
  const listing = Buffer.concat(directory);
  const count = [2, bodies.length];
  const end = littleEndian([4, 0x06054b50], [4, 0], count, count, [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, listing, end]);
}

/** The style numbers that `xlsx` declares. */
export const STYLE = { date: 1, dateTime: 2, time: 3, percent: 4, withUnit: 5 };

const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]dd/mm/yyyy\\ hh:mm"/>` +
  `<numFmt numFmtId="165" formatCode="0.0&quot; kWh daily&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
  `<cellXfs>${[0, 14, 164, 20, 9, 165].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;

/**
 * A workbook of sheets by name, each a list of rows. A cell is a text, a number, null for none, `{ value, style }`, or
 * `{ type, xml }` for its content as it stands.
 */
export function xlsx(sheets, { from1904 = false, hidden = [] } = {}) {
  const strings = [];
  function cellXml(cell, reference) {
    if (cell === null) return "";
    if (typeof cell === "string") return `<c r="${reference}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
    const { value = cell, style = 0, type = "n", xml = `<v>${value}</v>` } = Object(cell);
    return `<c r="${reference}" s="${style}" t="${type}">${xml}</c>`;
  }
  function rowXml(cells, index) {
    const xml = cells.map((cell, column) => cellXml(cell, `${String.fromCharCode(65 + column)}${index + 1}`));
    return cells.length > 0 ? `<row r="${index + 1}">${xml.join("")}</row>` : "";
  }
  const link = (id, kind, target) => `<Relationship Id="${id}" Type="relationships/${kind}" Target="${target}"/>`;

  const files = {};
  const links = [link("s", "styles", "styles.xml"), link("t", "sharedStrings", "/xl/sharedStrings.xml")];
  const list = Object.entries(sheets).map(([name, rows], i) => {
    files[`xl/worksheets/${i}.xml`] = `<worksheet><sheetData>${rows.map(rowXml).join("")}</sheetData></worksheet>`;
    links.push(link(`r${i}`, "worksheet", `worksheets/${i}.xml`));
    return `<sheet name="${name}" r:id="r${i}" state="${hidden.includes(name) ? "hidden" : "visible"}"/>`;
  });
  return zip({
    ...files,
    "xl/workbook.xml": `<workbook><workbookPr date1904="${from1904}"/><sheets>${list.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
    "xl/styles.xml": STYLES,
    "xl/sharedStrings.xml": `<sst>${strings.map((it) => `<si><t>${it}</t></si>`).join("")}</sst>`,
  });
}
