// @ts-check
// Draws the report in the `data` element. The user's text only ever goes into `textContent`.
"use strict";

/**
 * @typedef {{file: string, line: number, brief: string}} Where
 * @typedef {{index: number, thread: number, parts: {tone: string, text: string}[], at: Where | null,
 *   within: string | null, callers: string[], readsFrom: number | null, missed: number | null,
 *   syncs: number[], spawns: number | null, joins: number | null, blamed: boolean,
 *   variable: {address: string, name: string, value: string} | null}} Step
 * @typedef {{test: string, verdict: string, message: string, cost: string, notes: string[],
 *   help: string[], blames: {at: Where, label: string, primary: boolean}[], legend: string[],
 *   lanes: {thread: number, name: string}[], rows: (Step | {gap: string})[], output: string,
 *   source: {file: string, line: number, text: string}[], replay: string | null}} Report
 */

const CONTEXT = 5;

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Report} */
const report = JSON.parse(byId("data").textContent ?? "");
const steps = /** @type {Step[]} */ (report.rows.filter((row) => "index" in row));
/** @type {Map<number, HTMLElement>} */
const cards = new Map();
let current = 0;

/** @param {string} tag @param {string} classes @param {(string | Node)[]} children @returns {HTMLElement} */
function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

/** @param {string} id @param {string[]} texts @returns {void} */
function fillList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", "", text)));
}

/** @returns {void} */
function drawFinding() {
  document.title = `${report.verdict}: ${report.test}`;
  for (const id of /** @type {const} */ (["verdict", "test", "message", "cost", "output", "replay"])) {
    byId(id).textContent = report[id];
  }
  for (const id of ["output", "replay"]) {
    /** @type {HTMLElement} */ (byId(id).parentElement).hidden = !byId(id).textContent;
  }
  /** @param {string} tone @param {string} lead @param {string} text @returns {HTMLElement} */
  const item = (tone, lead, text) => element("li", "", element("b", tone, lead), text);
  byId("findings").append(
    ...report.blames.map((blame) => item(blame.primary ? "fault" : "", blame.at.brief, blame.label)),
    ...report.notes.map((text) => item("", "note", text)),
    ...report.help.map((text) => item("help", "help", text)),
  );
  fillList("legend", report.legend);
}

/** @param {Step} step @returns {HTMLElement} */
function drawStep(step) {
  const parts = step.parts.map((part, at) => element("span", at ? part.tone : `action ${part.tone}`, part.text));
  const number = element("span", "number", String(step.index + 1));
  const card = element("div", step.blamed ? "step blamed" : "step", number, ...parts);
  card.style.gridColumn = String(report.lanes.findIndex((lane) => lane.thread === step.thread) + 1);
  card.addEventListener("click", () => select(steps.indexOf(step)));
  cards.set(step.index, card);
  return card;
}

/** @returns {void} */
function drawLanes() {
  const lanes = byId("lanes");
  lanes.style.gridTemplateColumns = `repeat(${report.lanes.length}, minmax(170px, 1fr))`;
  lanes.style.width = `${report.lanes.length * 210}px`;
  lanes.append(...report.lanes.map((lane) => element("div", "lane", lane.name)));
  report.rows.forEach((row, at) => {
    const drawn = "gap" in row ? element("div", "gap", row.gap) : drawStep(row);
    drawn.style.gridRow = String(at + 2);
    lanes.append(drawn);
  });
}

/** @param {string} tag @param {Record<string, string>} attributes @returns {Element} */
function shape(tag, attributes) {
  const made = document.createElementNS(byId("arrows").namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  return made;
}

/**
 * Joins the facing sides of two cards, or their right sides if they share a lane.
 * @param {string} kind @param {number | null | undefined} from @param {number | undefined} to @returns {void}
 */
function drawArrow(kind, from, to) {
  const [source, target] = [cards.get(from ?? -1), cards.get(to ?? -1)];
  if (!source || !target) return;
  const leaves = source.offsetLeft <= target.offsetLeft ? 1 : -1;
  const enters = source.offsetLeft < target.offsetLeft ? -1 : 1;
  /** @param {HTMLElement} card @param {number} side @param {number} shift @returns {number[]} */
  const edge = (card, side, shift) => [
    card.offsetLeft + (side > 0 ? card.offsetWidth : 0),
    card.offsetTop + card.offsetHeight / 2 + shift,
  ];
  const [x1, y1] = edge(source, leaves, 4);
  const [x2, y2] = edge(target, enters, kind === "missed" ? 6 : -4);
  const tail = x2 + enters * 7;
  const d = `M${x1},${y1} C${x1 + leaves * 26},${y1} ${tail + enters * 22},${y2} ${tail},${y2}`;
  const points = `${x2},${y2} ${tail},${y2 - 4} ${tail},${y2 + 4}`;
  byId("arrows").append(shape("path", { class: kind, d }), shape("polygon", { class: kind, points }));
}

/** @returns {void} */
function drawArrows() {
  byId("arrows").replaceChildren();
  for (const step of steps) {
    if (!step.syncs.includes(step.readsFrom ?? -1)) drawArrow("reads", step.readsFrom, step.index);
    step.syncs.forEach((other) => drawArrow("syncs", other, step.index));
    drawArrow("missed", step.missed, step.index);
    if (step.spawns !== null) drawArrow("syncs", step.index, steps.find((it) => it.thread === step.spawns)?.index);
    if (step.joins !== null) drawArrow("syncs", steps.findLast((it) => it.thread === step.joins)?.index, step.index);
  }
  const blamed = steps.filter((step) => step.blamed);
  if (report.verdict === "data_race") drawArrow("race", blamed[0]?.index, blamed[1]?.index);
}

/** @param {Where | null} at @returns {void} */
function showSource(at) {
  const near = report.source.filter((it) => at?.file === it.file && Math.abs(it.line - at.line) <= CONTEXT);
  const lines = near.map((it) =>
    element("div", it.line === at?.line ? "current" : "", element("span", "", String(it.line)), it.text),
  );
  byId("source").replaceChildren(...lines);
}

/** @returns {void} */
function showValues() {
  /** @type {Map<string, HTMLElement>} */
  const latest = new Map();
  steps.slice(0, current + 1).forEach(({ variable, index }, at) => {
    if (!variable) return;
    const cells = [element("td", "", variable.name), element("td", "", variable.value), element("td", "quiet", `step ${index + 1}`)];
    latest.set(variable.address, element("tr", at === current ? "current" : "", ...cells));
  });
  byId("values").replaceChildren(...latest.values());
}

/** @param {number} position @returns {void} */
function select(position) {
  current = Math.max(0, Math.min(steps.length - 1, position));
  const step = steps[current];
  cards.forEach((card, index) => {
    card.setAttribute("aria-current", String(index === step.index));
    card.classList.toggle("later", index > step.index);
  });
  byId("position").textContent = `Step ${step.index + 1}`;
  byId("place").textContent = [step.at && `${step.at.file}:${step.at.line}`, step.within].filter(Boolean).join(" in ");
  fillList("callers", step.callers.map((caller) => `called from ${caller}`));
  showSource(step.at);
  showValues();
}

/** @param {number} distance @returns {void} */
function move(distance) {
  select(current + distance);
  cards.get(steps[current].index)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** @param {KeyboardEvent} event @returns {void} */
function onKey(event) {
  /** @type {Record<string, number>} */
  const distances = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1, Home: -Infinity, End: Infinity };
  if (!(event.key in distances) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  move(distances[event.key]);
}

drawFinding();
if (steps.length) {
  drawLanes();
  drawArrows();
  select(steps.length - 1);
  addEventListener("resize", drawArrows);
  addEventListener("keydown", onKey);
  byId("back").addEventListener("click", () => move(-1));
  byId("forward").addEventListener("click", () => move(1));
} else {
  /** @type {HTMLElement} */ (document.querySelector("main")).hidden = true;
}
