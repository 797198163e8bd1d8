"use strict";
// Names and notes are users' text: they enter the document only through `append` and `title`.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { listing } = data;
const KINDS = { lookup: "key", keyed_delta: "key", linear: "sum" };
const kindOf = (codec) => KINDS[codec] ?? "context";
const grouped = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const percent = (part, whole) => `${((100 * part) / (whole || 1)).toFixed(1)}%`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) parent.append(child);
  return parent;
}

function withBar(made, part, whole) {
  made.style.setProperty("--part", percent(part, whole));
  return made;
}

// The columns, and the links of each one's largest graph.

const columns = [...data.columns, ...data.others];
columns.forEach((column, place) => {
  const isOther = place >= data.columns.length;
  const steps = column.graphs[0]?.steps ?? [];
  const bits = column.rows ? (8 * column.bytes) / column.rows : 0;
  Object.assign(column, { place, isOther, steps, bits, reads: [], readers: [] });
});
const links = [];
for (const reader of columns) {
  for (const [codec, , , reads] of reader.steps) {
    for (const source of reads.filter(Number.isInteger).map((place) => columns[place])) {
      if (source === reader || reader.reads.some((link) => link.source === source)) continue;
      const link = { reader, source, kind: kindOf(codec) };
      for (const list of [links, reader.reads, source.readers]) list.push(link);
    }
  }
}
const neighbours = (column) =>
  new Set([...column.reads.map((link) => link.source), ...column.readers.map((link) => link.reader)]);
const largest = columns.reduce((most, column) => (column.bytes > most.bytes ? column : most));

// The table.

const collator = new Intl.Collator("en", { numeric: true });
const falling = (measure) => (one, other) => measure(other) - measure(one);
const FIELDS = [
  { id: "place", title: "#", rises: true, order: (one, other) => one.place - other.place },
  { id: "name", title: "column", rises: true, order: (one, other) => collator.compare(one.name, other.name) },
  { id: "rows", title: "rows", order: falling((column) => column.rows) },
  { id: "bytes", title: "bytes", order: falling((column) => column.bytes) },
  { id: "bits", title: "bits/row", order: falling((column) => column.bits) },
  { id: "share", title: "share", order: falling((column) => column.bytes) },
  { id: "reads", title: "reads", order: falling((column) => column.reads.length) },
];
const state = { field: FIELDS[0], isReversed: false, selected: largest };

function makeRow(column) {
  const { isOther, name, rows, bytes } = column;
  const reads = column.reads.map((link) => element("span", link.kind, link.source.name));
  const row = element(
    "tr",
    isOther ? "other" : "",
    element("td", "place", isOther ? "" : column.place + 1),
    Object.assign(element("td", "name", element("button", "", name)), { title: name }),
    element("td", "rows", rows ? grouped(rows) : ""),
    element("td", "bytes", grouped(bytes)),
    element("td", "bits", rows ? column.bits.toFixed(2) : ""),
    withBar(element("td", "share", element("span", "", percent(bytes, listing.compressed))), bytes, largest.bytes),
    Object.assign(fill(element("td", "reads"), reads), { title: reads.map((read) => read.textContent).join(", ") }),
  );
  row.onclick = () => select(column);
  row.onmouseenter = () => light(column);
  return row;
}

function makeHeading(field) {
  const heading = element("th", field.id, element("button", "", field.title));
  heading.onclick = () => {
    Object.assign(state, { field, isReversed: state.field === field && !state.isReversed });
    drawTable();
  };
  return heading;
}

function drawTable() {
  const { field, isReversed, selected } = state;
  const wanted = byId("filter").value.toLowerCase();
  const near = byId("linked").checked ? neighbours(selected).add(selected) : null;
  // A codec must be named in full, or a few letters would match every column.
  const matches = ({ name, steps }) => name.toLowerCase().includes(wanted) || steps.some(([codec]) => codec === wanted);
  const shown = columns.filter((column) => matches(column) && (near?.has(column) ?? true));
  shown.sort((one, other) => one.isOther - other.isOther || field.order(one, other) * (isReversed ? -1 : 1));
  for (const { heading } of FIELDS) heading.removeAttribute("aria-sort");
  field.heading.setAttribute("aria-sort", Boolean(field.rises) === isReversed ? "descending" : "ascending");
  fill(byId("rows"), shown.map((column) => column.row));
  const count = shown.filter((column) => !column.isOther).length;
  fill(byId("count"), [`${grouped(count)} of ${counted(data.columnCount, "column")}`]);
  drawArcs(shown);
}

// The links, as arcs beside the rows. An arrow points at the column that reads.

const GUTTER = links.length ? 130 : 0;

function drawArcs(shown) {
  const top = byId("sheet").getBoundingClientRect().top;
  const middle = ({ y, height }) => y - top + height / 2;
  const heights = new Map(shown.map((column) => [column, middle(column.row.getBoundingClientRect())]));
  const drawn = links.filter((link) => heights.has(link.source) && heights.has(link.reader));
  const span = (link) => Math.abs(heights.get(link.source) - heights.get(link.reader));
  const longest = drawn.reduce((most, link) => Math.max(most, span(link)), 200);
  const paths = drawn.map((link) => {
    const [from, to, edge] = [heights.get(link.source), heights.get(link.reader), GUTTER - 2];
    const reach = (GUTTER - 14) * (span(link) / longest) ** 0.6;
    const [left, turn] = [edge - 8 - reach, Math.sign(to - from) * Math.min(reach, span(link) / 2)];
    const curve = `Q${left} ${from} ${left} ${from + turn}V${to - turn}Q${left} ${to} ${edge - 8} ${to}`;
    link.path ??= document.createElementNS(byId("arcs").namespaceURI, "path");
    link.path.setAttribute("d", `M${edge} ${from}h-8${curve}h8m-5 -3l5 3l-5 3`);
    link.path.classList.add(link.kind);
    return link.path;
  });
  byId("arcs").style.setProperty("--haze", drawn.length > 80 ? 0.2 : 0.42);
  fill(byId("arcs"), paths);
  light(state.selected);
}

function light(column) {
  for (const path of byId("arcs").querySelectorAll(".lit")) path.classList.remove("lit");
  for (const { path } of [...column.reads, ...column.readers]) {
    path?.classList.toggle("lit", path.isConnected);
    // The last one drawn lies on top.
    if (path?.isConnected) byId("arcs").append(path);
  }
}

// The selected column.

/** `read` is a column's place, or the name of one that the page leaves out. */
function reference(read, kind) {
  if (!Number.isInteger(read)) return element("bdi", kind, read);
  const button = element("button", kind, columns[read].name);
  button.onclick = () => {
    select(columns[read]);
    columns[read].row.scrollIntoView({ block: "center" });
  };
  return button;
}

const listed = (items) => items.flatMap((item, index) => (index ? [", ", item] : [item]));

function tree(graph) {
  const open = [element("ul")];
  for (const [codec, depth, bytes, reads] of graph.steps) {
    const sources = listed(reads.map((read) => reference(read, kindOf(codec))));
    const label = fill(element("span"), [element("b", "", codec), reads.length ? " reads " : "", ...sources]);
    const meter = withBar(element("span", "meter"), bytes, graph.bytes);
    const children = element("ul");
    open.length = Math.min(open.length, depth + 1);
    open.at(-1).append(element("li", "", element("div", "step", label, grouped(bytes), meter), children));
    open.push(children);
  }
  return open[0];
}

function drawDetail(column) {
  const size = `${counted(column.bytes, "byte")}, ${percent(column.bytes, listing.compressed)} of the frame`;
  const parts = [element("h2", "", column.name), element("p", "", size)];
  const more = (count, noun) => count && parts.push(element("p", "", `and ${counted(count, noun)}: pass -v`));
  for (const graph of column.graphs) {
    const times = column.graphs.length > 1 ? `, used ${counted(graph.times, "time")}` : "";
    parts.push(element("h3", "", `Graph and bytes${times}`), tree(graph));
    more(graph.moreSteps, "more step");
  }
  more(column.moreGraphs, "more graph");
  if (column.readers.length) {
    const readers = listed(column.readers.map((link) => reference(link.reader.place, link.kind)));
    parts.push(element("h3", "", "Read by"), fill(element("div"), readers));
  }
  fill(byId("detail"), parts);
}

function select(column) {
  state.selected = column;
  const near = neighbours(column);
  for (const other of columns) {
    other.row.classList.toggle("selected", other === column);
    other.row.classList.toggle("near", near.has(other));
  }
  drawDetail(column);
  if (byId("linked").checked) drawTable();
  light(column);
}

document.title = `${listing.file} - strandz explain`;
byId("file").append(listing.file);
byId("summary").append(
  `${listing.format}, ${grouped(listing.bytes)} \u2192 ${counted(listing.compressed, "byte")}, `,
  `ratio ${listing.ratio.toFixed(2)}, ${counted(listing.chunks, "chunk")}, ${counted(links.length, "link")}`,
  listing.base ? `; needs its base, of XXH3 ${listing.base}` : "",
);
for (const { text, times } of data.notes) {
  byId("notes").append(element("li", "", element("bdi", "", text), ` (${counted(times, "chunk")})`));
}
if (data.moreNotes) byId("notes").append(element("li", "", `and ${counted(data.moreNotes, "more note")}: pass -v`));
byId("sheet").style.setProperty("--gutter", `${GUTTER}px`);
byId("legend").hidden = !links.length;
for (const column of columns) column.row = makeRow(column);
for (const field of FIELDS) byId("headings").append((field.heading = makeHeading(field)));
byId("rows").onmouseleave = () => light(state.selected);
byId("filter").oninput = byId("linked").onchange = window.onresize = drawTable;
drawTable();
select(largest);
