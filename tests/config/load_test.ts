import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { editConfig, setRules } from "../../config/edit.ts";
import { parseConfig, readConfigText } from "../../config/load.ts";
import { warningsOf } from "../../config/warnings.ts";
import { STARTER_CONFIG } from "../../config/starter.ts";
import { tempFolder } from "../support/hub.ts";

const parse = (text, environment = {}, flags = {}) => parseConfig(text, "w.yaml", environment, flags);
const PLUG = 'devices:\n  heater: { driver: mpower, url: "http://plug.lan" }\n';

const saveRules = (file, rules, environment) => editConfig(file, environment, setRules(rules));

Deno.test("a flag beats a variable, which beats the file, which beats the default", () => {
  const [file, variable] = ["http: { port: 1 }", { WATTSHED_PORT: "2" }];
  const configs = [parse(file, variable, { port: "3" }), parse(file, variable), parse(file), parse("")];
  assert.deepEqual(configs.map((it) => it.http.port), [3, 2, 1, 8080]);
  assert.throws(() => parse(file, { WATTSHED_PORT: "x" }), /^Error: WATTSHED_PORT: http.port must be a whole number/);
  assert.throws(() => parse(file, {}, { port: "70000" }), /^Error: --port: /);
});

Deno.test("${NAME} reads the environment, and what it holds stays text", () => {
  const text = 'http:\n  port: ${PORT}\ndevices:\n  m: { driver: push, key: "${KEY}-$${KEY}" }';
  const config = parse(text, { PORT: "81", KEY: "a: [b, ${PORT}" });
  assert.deepEqual([config.http.port, config.devices.get("m").posted.key], [81, "a: [b, ${PORT}-${KEY}"]);
});

Deno.test("values keep their spelling, and anchors work", () => {
  const { devices } = parse(
    "devices:\n  a: &a { driver: push, key: 0012 }\n  b: { <<: *a, max_gap: 1m }\n  c: { driver: push, key: no }",
  );
  assert.deepEqual([...devices.values()].map((it) => it.posted.key), ["0012", "0012", "no"]);
});

Deno.test("an error names the file, line and key, and suggests the nearest", () => {
  for (
    const [text, message] of [
      ["\ntimezon: UTC", "w.yaml:2: timezon is not a known key. Did you mean timezone?"],
      ["timezone: Mars/Base", "w.yaml:1: timezone must be a time zone, such as Europe/London."],
      [
        "devices:\n  lux:\n    driver: luxpower\n    hots: x",
        "w.yaml:4: devices.lux.hots is not a known key. Did you mean host?",
      ],
      [
        "devices:\n  lux: { driver: luxpwer }",
        "w.yaml:2: devices.lux.driver is not a known driver. Did you mean luxpower?",
      ],
      ["devices:\n  lux:", "w.yaml:2: devices.lux must be a set of keys and values."],
      ["devices:\n\n  lux: { driver: luxpower }", /^w.yaml:3: devices.lux.host is missing/],
      ["devices:\n  house: { driver: push }", /^w.yaml:2: devices.house needs another name/],
      [
        'devices:\n  m: { driver: push, key: "${K}" }',
        "w.yaml:2: devices.m.key needs the environment variable K, which is not set.",
      ],
      [
        "devices:\n  m: { driver: push, key: ${K} }",
        /^w.yaml:2: this is not valid YAML. Inside \{ \} or \[ \], put quotes/,
      ],
      ["devices:\n  m: { drivr: push }", "w.yaml:2: devices.m.drivr is not a known key. Did you mean driver?"],
      ["devices:\n  m:\n    driver: push\n    key:", "w.yaml:4: devices.m.key must be text."],
      ["house: { grid: [] }", "w.yaml:1: house.grid must not be an empty list."],
      [`${PLUG}house: { grid: heater }`, "w.yaml:3: house.grid names heater, which does not measure that."],
      ["http:\n\tport: 1", /^w.yaml:2: .* not tabs/],
      [`${PLUG}  twin: { driver: mpower, url: plug.lan }`, "w.yaml:3: devices.twin is the same device as heater."],
      [`${PLUG}house: { grid: heatr }`, "w.yaml:3: house.grid must name a device. Did you mean heater?"],
      [
        `${PLUG}rules:\n  - { plug: heat, watts: 1 }`,
        "w.yaml:4: rules[0].plug must name a plug under devices. Did you mean heater?",
      ],
      [
        `${PLUG}rules:\n  - plug: heater\n    watts: 1\n    min_on: 60`,
        /^w.yaml:6: rules\[0\].min_on must be a time with its unit/,
      ],
      [`${PLUG}rules:\n  - { plug: heater, watts: 1, solar_share: 67 }`, /solar_share must be a share/],
      [
        `${PLUG}rules:\n  - { plug: heater, watts: 1 }\n  - { plug: heater, watts: 2 }`,
        /^w.yaml:5: .* can have one rule/,
      ],
    ]
  ) assert.throws(() => parse(text), { message });
});

Deno.test("an error never shows a password", () => {
  for (
    const keys of [
      'url: "http://u:s3cret@plug.lan"',
      'url: a, password: "s3cret',
      "url: a, password: [s3cret]",
      "url: a, password:s3cret",
      "url: a, password: *s3cret",
      "url: a, password: my,s3cret",
    ]
  ) {
    assert.throws(
      () => parse(`devices:\n  p: { driver: mpower, ${keys} }`),
      ({ message }) => /^w.yaml:\d/.test(message) && !message.includes("s3cret"),
      keys,
    );
  }
});

Deno.test("the first config has an arduino and a meter, and its examples are valid", () => {
  assert.deepEqual([...parse(STARTER_CONFIG).devices.keys()], ["arduino", "meter"]);
  const all = parse(STARTER_CONFIG.replace(/# (?=timezone|http|lux|immersion|rules| +-)/g, ""), { PLUG_PASSWORD: "x" });
  assert.deepEqual([all.devices.size, all.rules.length], [4, 1]);
});

Deno.test("a config reads the same however it was saved", () => {
  using folder = tempFolder();
  const text = "devices:\n  m: { driver: push, key: clé }\n";
  const forms = [`\ufeff${text}`, text.replaceAll("\n", "\r\n"), text.replaceAll("\n", "\r")].map((it) =>
    Buffer.from(it)
  );
  for (
    const bytes of [
      ...forms,
      Buffer.from(`\ufeff${text}`, "utf16le"),
      Buffer.from(text.replace("devices:\n  m: ", "devices:\n\u00a0 m:\u00a0")),
    ]
  ) {
    Deno.writeFileSync(`${folder.path}/w.yaml`, bytes);
    assert.equal(parse(readConfigText(`${folder.path}/w.yaml`)).devices.get("m").posted.key, "clé");
  }
});

Deno.test("saving rules keeps comments, ${NAME} and the file's mode", () => {
  using folder = tempFolder();
  const file = `${folder.path}/w.yaml`;
  const text = `# Our house
devices:
  lux: { driver: luxpower, host: lux.lan, inverter_serial: 0000000001 } # in the loft
  heater: { driver: mpower, url: "http://plug.lan", password: "\${SECRET}" }
rules:
  # Hot water first
  - plug: heater
    watts: \${WATTS} # from the label
    min_on: 60s
`;
  const environment = { SECRET: "s3cret", WATTS: "3000" };
  Deno.writeTextFileSync(file, text, { mode: 0o640 });
  saveRules(file, [{ ...parse(text, environment).rules[0], minOffMs: 300_000 }], environment);
  assert.equal(Deno.readTextFileSync(file), `${text}    min_off: 5m\n`);
  assert.equal(Deno.statSync(file).mode & 0o777, 0o640);
});

Deno.test("rules can be saved into a config that has none", () => {
  using folder = tempFolder();
  const file = `${folder.path}/w.yaml`;
  const { rules } = parse(`${PLUG}rules: [{ plug: heater, watts: 1 }]`);
  for (const ending of ["", "rules:\n", "rules: []\n"]) {
    Deno.writeTextFileSync(file, PLUG + ending);
    saveRules(file, rules, {});
    assert.equal(Deno.readTextFileSync(file), `${PLUG}rules:\n  - { plug: heater, watts: 1 }\n`);
  }
});

Deno.test("a code page is guessed for comments, and never for values", () => {
  using folder = tempFolder();
  const file = `${folder.path}/w.yaml`;
  Deno.writeFileSync(file, Buffer.from("# 60 °C\nhttp: { port: 1 } # café", "latin1"));
  assert.equal(readConfigText(file), "# 60 °C\nhttp: { port: 1 } # café");
  Deno.writeFileSync(file, Buffer.from("devices:\n  m: { driver: push, key: clé }", "latin1"));
  assert.throws(() => readConfigText(file), /w.yaml:2: .* save the file as UTF-8/);
});

Deno.test("a rule that could never run is warned about", () => {
  const warnings = (device) =>
    warningsOf(parse(`${PLUG}  m: ${device}\nrules: [{ plug: heater, watts: 1000 }]`)).join();
  assert.match(warnings("{ driver: arduino }"), /cannot show surplus/);
  assert.match(warnings("{ driver: luxpower, host: lux.lan, poll: 3m }"), /longer than the poll of m/);
  assert.equal(warnings("{ driver: luxpower, host: lux.lan }"), "");
});

Deno.test("watts that look like kilowatts are taken, with a warning that says what to write", () => {
  const warnings = (watts) =>
    warningsOf(parse(`${PLUG}  m: { driver: push }\nrules: [{ plug: heater, watts: ${watts} }]`));
  assert.match(warnings(3).join(), /^heater has watts: 3, .* For 3 kW, write watts: 3000\.$/);
  assert.match(warnings(1.1).join(), /write watts: 1100\./);
  assert.match(warnings(22).join(), /write watts: 22000\./);
  assert.deepEqual([25, 60, 3000].flatMap(warnings), []);
});

Deno.test("a load's size is read as people write it, and refused where it could mean two things", () => {
  const watts = (text) => parse(`${PLUG}rules:\n  - plug: heater\n    watts: ${text}`).rules[0].watts;
  for (const text of ["3000", "3 kW", "3KW", "3000W", "3,000", "3 000 watts", "3,000 W", "3.0 kW", "3,000 kW"]) {
    assert.equal(watts(text), 3000, text);
  }
  assert.deepEqual(["2,5 kW", "1.1kW", "0,75 kW"].map(watts), [2500, 1100, 750]);
  for (const text of ["2,5", "3.000 W", "30,00", "0,500", "3 kWh", "13 A", "kW", "51 kW", "1,2,3 kW"]) {
    assert.throws(() => watts(text), /watts must be a number of watts .* 3 kW/, text);
  }
  for (const text of ["3,000", "2,5 kW"]) {
    assert.throws(
      () => parse(`${PLUG}rules: [{ plug: heater, watts: ${text} }]`),
      /quotes around a value that holds a comma/,
    );
  }
});
