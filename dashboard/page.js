// A plain live page. Text from the hub only ever becomes text nodes.
const byId = (id) => document.getElementById(id);
const MODES = [["Auto", { mode: "auto" }], ["On for 1 h", { mode: "on", for: "1h" }], ["Off", { mode: "off" }]];
const plugCards = new Map();

function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

async function api(path, init) {
  const token = localStorage.getItem("token");
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const response = await fetch(`api/${path}`, { ...init, headers, signal: AbortSignal.timeout(8000) })
    .catch(() => Promise.reject(new Error("The hub is not answering. These figures are old.")));
  if (response.status === 401) {
    byId("login").hidden = false;
    throw new Error("Enter the hub's token. It is in the file called token, in the hub's data folder.");
  }
  const body = await response.json();
  if (!response.ok) throw new Error(body.detail);
  return body;
}

function notify(text) {
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
}

function power(watts) {
  if (watts === null) return "Unknown";
  return Math.abs(watts) < 1000 ? `${Math.abs(Math.round(watts))} W` : `${Math.abs(watts / 1000).toFixed(1)} kW`;
}

function showHouse({ solar_w, grid_w, load_w, battery_w, battery_pct }) {
  const direction = (watts, out, still, back) => watts > 0 ? out : watts < 0 ? back : still;
  const level = battery_pct === null ? "" : `, ${Math.round(battery_pct)}%`;
  const tiles = [["Solar", solar_w], [direction(grid_w, "Importing", "Grid", "Exporting"), grid_w], ["House", load_w]];
  if (battery_w !== null) tiles.push([direction(battery_w, "Discharging", "Battery", "Charging") + level, battery_w]);
  byId("house").replaceChildren(
    ...tiles.map(([name, watts]) =>
      element(
        "div",
        "card",
        element("h2", "quiet", name),
        element("p", watts === null ? "figure quiet" : "figure", power(watts)),
      )
    ),
  );
}

// A plug's card is made once, so that a refresh cannot take a button from under a finger.
function addPlugCard(name) {
  const card = { title: element("h2", ""), reason: element("p", "quiet"), fault: element("p", "bad") };
  card.buttons = MODES.map(([label, body]) => {
    const button = element("button", "", label);
    button.onclick = () =>
      api(`plugs/${name}`, { method: "PUT", body: JSON.stringify(body) })
        .then((plug) => (notify(""), showPlug(plug)), (error) => notify(error.message));
    return button;
  });
  byId("plugs").append(
    element("div", "card", card.title, element("div", "modes", ...card.buttons), card.reason, card.fault),
  );
  plugCards.set(name, card);
  return card;
}

function showPlug({ name, on, mode, power_w, reason, fault }) {
  const card = plugCards.get(name) ?? addPlugCard(name);
  const state = on === null ? "not answering" : on ? `on${power_w === null ? "" : `, ${power(power_w)}`}` : "off";
  card.title.textContent = `${name}: ${state}`;
  card.reason.textContent = reason;
  Object.assign(card.fault, { textContent: fault, hidden: !fault });
  card.buttons.forEach((button, i) => button.setAttribute("aria-pressed", MODES[i][1].mode === mode));
}

function deviceCard(name, { status, fields }, fault) {
  const values = Object.entries(fields).flatMap(([field, value]) => [
    element("dt", "", field),
    element("dd", "", value?.toLocaleString(undefined, { maximumFractionDigits: 2 }) ?? "stale"),
  ]);
  const title = element("h2", fault ? "bad" : "", `${name}: ${status}`);
  return element("div", "card", title, ...fault ? [element("p", "bad", fault)] : [], element("dl", "", ...values));
}

async function refresh() {
  try {
    const [live, plugs, health] = await Promise.all([api("live"), api("plugs"), api("health")]);
    if (document.body.classList.contains("offline")) notify("");
    document.body.classList.remove("offline");
    const devices = Object.entries(live.devices);
    const [pushed] = Object.entries(health.devices).find(([, { driver }]) => driver === "push") ?? ["DEVICE"];
    byId("simulated").hidden = !live.simulated;
    byId("empty").hidden = devices.some(([, { updated }]) => updated);
    const example = `curl -d grid_w=-2100 ${new URL(`api/readings/${pushed}`, location.href)}`;
    if (byId("example").textContent !== example) byId("example").textContent = example;
    showHouse(live.house);
    plugs.forEach(showPlug);
    byId("devices").replaceChildren(...devices.map(([name, it]) => deviceCard(name, it, health.devices[name].fault)));
  } catch (error) {
    document.body.classList.add("offline");
    notify(error.message);
  }
  setTimeout(refresh, 1000);
}

byId("login").onsubmit = (event) => {
  event.preventDefault();
  // A header cannot carry other characters, and one stored by mistake would fail every request.
  localStorage.setItem("token", event.target.token.value.trim().replace(/[^ -~]/g, ""));
  event.target.reset();
  event.target.hidden = true;
  notify("");
};
refresh();
