"use strict";
// Lists a catalogue's plans a page at a time. Users' text only ever becomes text nodes.

const { items, dates, past } = JSON.parse(document.getElementById("plans").textContent);

const PAGE_ROWS = 50;

// In the order of PlanItemsJson.Attention. The first few are urgent.
const ATTENTION = ["No plan", "Sudden drop", "Will run out", "See note", "Order now", "No order"];
const URGENT = 3;
const RUNS_OUT = 2;

const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const shortNumbers = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const names = new Intl.Collator("en", { numeric: true });

const COLUMNS = [
  { title: "Item", isText: true, value: (item) => item.name },
  { title: "Location", isText: true, value: (item) => item.location },
  { title: "Attention", isText: true, value: (item) => item.rank, text: (item) => ATTENTION[item.attention] },
  { title: "Order now", value: (item) => item.order },
  { title: "Stock and on order", value: (item) => item.position },
  { title: "Order up to", value: (item) => item.orderUpTo[0] },
  { title: "Forecast", value: (item) => item.forecast[0] },
  { title: "Law", isText: true, value: (item) => item.law },
].filter((column) => column.title !== "Location" || items.some((item) => item.location));

const view = { column: COLUMNS.find((column) => column.text), rising: true, page: 0, shown: items, open: null };

function byId(id) {
  return document.getElementById(id);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function format(value) {
  return typeof value === "string" ? value : value == null ? "–" : numbers.format(value);
}

// Searching ignores letter case and accents.
function searchable(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

// Period 0 is the next one, and the history's are negative.
function periodName(period) {
  return dates[past + period] ?? (period < 0 ? String(period) : `+${period + 1}`);
}

// Three to six round steps from zero to above the highest value.
function ticksUpTo(highest) {
  const power = 10 ** Math.floor(Math.log10(highest / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => highest / size <= 5) ?? 10 * power;
  return Array.from({ length: Math.ceil(highest / step) + 1 }, (_, i) => i * step);
}

function chart(item) {
  const [width, height, left, right, top, bottom] = [720, 300, 52, 40, 30, 26];
  const first = -item.history.length;
  const last = Math.max(item.forecast.length - 1, 0);
  const lines = [
    { name: "Sales", colour: "#1f6fb2", start: first, values: item.history },
    { name: "Forecast", colour: "#d9730d", start: 0, values: item.forecast },
    { name: "Order up to", colour: "#2a8a57", start: 0, values: item.orderUpTo },
  ];
  const ticks = ticksUpTo(Math.max(0, ...lines.flatMap((line) => line.values)) || 1);
  const x = (period) => left + ((width - left - right) * (period - first)) / Math.max(1, last - first);
  const y = (value) => height - bottom - ((height - top - bottom) * Math.max(0, value)) / ticks.at(-1);
  const label = (at, anchor, text, colour = "#55616e") =>
    svg("text", { ...at, "text-anchor": anchor, fill: colour }, text);

  const picture = svg("svg", {
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": "Sales, forecast and levels",
  });
  for (const tick of ticks) {
    picture.append(svg("path", { d: `M${left} ${y(tick)}H${width - right}`, stroke: "#dde3e9" }));
    picture.append(label({ x: left - 6, y: y(tick) + 4 }, "end", shortNumbers.format(tick)));
  }
  for (let period = first; period <= last; period += Math.max(1, Math.ceil((last - first) / 6))) {
    picture.append(label({ x: x(period), y: height - 8 }, "middle", periodName(period)));
  }
  if (first < 0) {
    picture.append(
      svg("path", { d: `M${x(-0.5)} ${top}V${height - bottom}`, stroke: "#98a4b0", "stroke-dasharray": "4" }),
    );
  }
  lines.forEach(({ name, colour, start, values }, index) => {
    picture.append(label({ x: left + 110 * index, y: 16 }, "start", `● ${name}`, colour));
    const point = (i) => ({ cx: x(start + i), cy: y(values[i]) });
    const steps = values.map((value, i) =>
      value == null ? "" : `${values[i - 1] == null ? "M" : "L"}${point(i).cx} ${point(i).cy}`,
    );
    picture.append(svg("path", { d: steps.join(""), fill: "none", stroke: colour, "stroke-width": 1.5 }));
    values.forEach((value, i) => {
      if (value != null) {
        const hint = svg("title", {}, `${name}, ${periodName(start + i)}: ${format(value)}`);
        picture.append(svg("circle", { ...point(i), r: 2, fill: colour }, hint));
      }
    });
  });
  return picture;
}

function periodTable(item) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, format(cell))));
  const rows = item.forecast.map((mean, t) =>
    row("td", [periodName(t), mean, item.reorderPoint[t], item.orderUpTo[t]]),
  );
  const table = html("table", {}, row("th", ["Period", "Forecast", "Reorder point", "Order up to"]), ...rows);
  return html("div", { class: "periods" }, rows.length > 0 ? table : "");
}

function detailRow(item) {
  const shortage =
    item.attention === RUNS_OUT
      ? "The stock and what is on order are less than the forecast until a new order can arrive."
      : "";
  const notes = [shortage, item.note].filter(Boolean).map((note) => html("p", { class: "warning" }, note));
  const order =
    item.order == null ? "" : `Order ${format(item.order)} now. The lead time, in periods, is ${item.leadTime}.`;
  const panels = html("div", { class: "panels" }, chart(item), periodTable(item));
  return html(
    "tr",
    {},
    html("td", { class: "detail", colspan: COLUMNS.length }, ...notes, html("p", {}, order), panels),
  );
}

function itemRow(item) {
  const isOpen = item === view.open;
  const cells = COLUMNS.map((column, index) => {
    const text = format((column.text ?? column.value)(item));
    const kinds = [column.isText ? "text" : "", column.text && item.attention < URGENT ? "urgent" : ""];
    const content =
      index === 0 ? html("button", { class: "plain", "aria-expanded": isOpen }, text || "(no name)") : text;
    return html("td", { class: kinds.join(" ") }, content);
  });
  const row = html("tr", { class: isOpen ? "item open" : "item", id: `item-${item.rank}` }, ...cells);
  row.addEventListener("click", () => {
    view.open = isOpen ? null : item;
    drawRows();
    byId(row.id).querySelector("button").focus();
  });
  return isOpen ? [row, detailRow(item)] : [row];
}

function drawRows() {
  const start = view.page * PAGE_ROWS;
  const rows = view.shown.slice(start, start + PAGE_ROWS);
  const end = start + rows.length;
  byId("list").tBodies[0].replaceChildren(...rows.flatMap(itemRow));
  byId("count").textContent =
    rows.length === 0 ? "No item matches" : `${format(start + 1)} to ${format(end)} of ${format(view.shown.length)}`;
  byId("previous").disabled = start === 0;
  byId("next").disabled = end >= view.shown.length;
}

// An item with no value comes last in either direction.
function compare(first, second) {
  const [a, b] = [view.column.value(first), view.column.value(second)];
  if (a == null || b == null) {
    return (a == null) - (b == null);
  }
  return (view.rising ? 1 : -1) * (typeof a === "string" ? names.compare(a, b) : a - b);
}

function select() {
  const words = searchable(byId("search").value).split(/\s+/);
  const attention = byId("filter").value;
  const matches = (item) =>
    (attention === "" || item.attention === Number(attention)) && words.every((word) => item.key.includes(word));
  view.shown = items.filter(matches).sort(compare);
  view.page = 0;
  view.open = view.shown.length === 1 ? view.shown[0] : view.open;
  COLUMNS.forEach((column, index) => {
    const direction = view.rising ? "ascending" : "descending";
    byId("list").rows[0].cells[index].setAttribute("aria-sort", column === view.column ? direction : "none");
  });
  drawRows();
}

function heading(column) {
  const cell = html("th", { class: column.isText ? "text" : "" }, html("button", { class: "plain" }, column.title));
  cell.addEventListener("click", () => {
    view.rising = column === view.column ? !view.rising : Boolean(column.isText);
    view.column = column;
    select();
  });
  return cell;
}

function turnPage(step) {
  view.page += step;
  drawRows();
}

function start() {
  const counts = ATTENTION.map(() => 0);
  items.forEach((item, rank) => {
    item.rank = rank;
    item.key = searchable(`${item.name} ${item.location}`);
    counts[item.attention]++;
  });
  const choices = ATTENTION.map((name, i) => html("option", { value: i }, `${name} (${format(counts[i])})`));
  byId("filter").append(html("option", { value: "" }, "All items"), ...choices.filter((_, i) => counts[i] > 0));
  byId("list").tHead.append(html("tr", {}, ...COLUMNS.map(heading)));
  byId("search").addEventListener("input", select);
  byId("filter").addEventListener("change", select);
  byId("previous").addEventListener("click", () => turnPage(-1));
  byId("next").addEventListener("click", () => turnPage(1));
  view.open = items[0];
  select();
  byId("browser").hidden = false;
}

start();
