// Draws the lanes that the lab sends, and chooses the window of time.

import { $, instant, redraw, setText, svg } from "./dom.js";
import { send, view } from "./link.js";

const SPANS = Array.from({ length: 11 }, (_, power) => [1, 2, 5].map((n) => n * 10 ** (power + 1))).flat();
const WEIGHTS = [1.25, 1.1, 0.7]; // the heights of the cells, the current and VM, beside 1 for any other lane
let span_us = 0;
let lastEvent;

const text = (x, y, words, anchor, style) =>
  svg("text", { x, y, dy: ".35em", "text-anchor": anchor, class: style }, words);
const path = (d, style) => svg("path", { d, class: style });

function look(span, end) {
  Object.assign(view, { span_us: span, end_us: end });
  return send();
}

export function followNow() {
  Object.assign(view, { span_us: null, end_us: null });
}

/** An event, with the whole of the delay that led to it. */
export function closeUp({ t_us, delay_us }) {
  const span = delay_us ? SPANS.find((each) => each >= 2 * delay_us) : span_us;
  look(span, t_us + Math.round(span * 0.3));
}

export function wireScope() {
  const zoom = (span) => span && look(span, view.end_us && view.end_us + Math.round((span - span_us) * 0.3));
  $("zoom-in").addEventListener("click", () => zoom(SPANS.findLast((each) => each < span_us)));
  $("zoom-out").addEventListener("click", () => zoom(SPANS.find((each) => each > span_us)));
  $("zoom-event").addEventListener("click", () => closeUp(lastEvent));
  $("zoom-live").addEventListener("click", () => {
    $("zoom-in").focus();
    look(null, null);
  });
}

/** Heights for labels that would like to be at `wanted`, top first, so that none covers another. */
function spread(wanted, pitch, top, bottom) {
  const heights = [];
  for (const y of wanted) heights.push(Math.max(y, (heights.at(-1) ?? top - pitch) + pitch));
  for (let n = heights.length - 1, limit = bottom; n >= 0; limit = heights[n--] - pitch)
    heights[n] = Math.min(heights[n], limit);
  return heights;
}

function lane({ title, low, high, ticks, traces }, top, height, plot, y) {
  return [
    svg("rect", { x: plot.left, y: top, width: plot.width, height, class: "lane" }),
    path(
      Array.from({ length: 9 }, (_, n) => `M${plot.left + (plot.width * (n + 1)) / 10} ${top}v${height}`).join(""),
      "grid",
    ),
    low < 0 && high > 0 && path(`M${plot.left} ${y(0)}h${plot.width}`, "grid"),
    traces.length > 1
      ? traces.toReversed().map(({ name }, n) => {
          const middle =
            top + height / 2 + (n - (traces.length - 1) / 2) * Math.min(plot.rem, height / traces.length + 1);
          return [
            text(0, middle, name, "start", "name"),
            path(`M${2.65 * plot.rem} ${middle}h${1.3 * plot.rem}`, `trace n${traces.length - 1 - n}`),
          ];
        })
      : text(0, top + height / 2, title, "start", "name"),
    (height > 1.7 * plot.rem ? ticks : ticks.slice(-1)).map((tick) =>
      text(plot.left - 4, Math.max(top + 6, Math.min(top + height - 6, y(tick.value))), tick.text, "end"),
    ),
  ];
}

function levels(found, plot, bottom) {
  const right = plot.left + plot.width;
  const heights = spread(
    found.map((level) => level.y),
    0.87 * plot.rem,
    0.45 * plot.rem,
    bottom,
  );
  return found.map(({ y, text: words, trips }, n) => [
    path(`M${plot.left} ${y}H${right}`, trips ? "level trips" : "level"),
    path(`M${right} ${y}l8 ${heights[n] - y}`, "leader"),
    text(right + 10, heights[n], words, "start", trips ? "trips" : null),
  ]);
}

function draw(scope, width, height) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const plot = { rem, left: 7.7 * rem, width: width - 16.9 * rem };
  const line = (points, y) =>
    `M${points.map(([x, value]) => [plot.left + (x * plot.width) / scope.columns, y(value).toFixed(1)]).join("L")}`;
  const [gap, gate] = [0.3 * rem, 1.05 * rem];
  const weights = scope.lanes.map((_, n) => WEIGHTS[n] ?? 1);
  const unit = (height - 2 * (gate + gap) - gap * weights.length) / weights.reduce((sum, weight) => sum + weight);
  const [backs, fronts, found] = [[], [], []];
  let top = 2;
  scope.lanes.forEach((each, n) => {
    const [from, tall] = [top, unit * weights[n]];
    const y = (value) => from + (tall * (each.high - value)) / (each.high - each.low);
    backs.push(lane(each, from, tall, plot, y));
    found.push(...each.levels.toReversed().map((level) => ({ ...level, y: y(level.value) })));
    fronts.push(each.traces.map(({ points }, index) => path(line(points, y), `trace n${index}`)));
    top += tall + gap;
  });
  const marks = levels(found, plot, top + gate);
  for (const { name, points } of scope.gates) {
    const floor = top + gate;
    const y = (on) => floor - on * (gate - 2);
    const [lastX, lastOn] = points.at(-1);
    fronts.push(path(line([[0, 0], ...points, [lastX, 0]], y), "gate-on"), path(line(points, y), "gate"));
    fronts.push(
      text(0, top + gate / 2, name, "start", "name"),
      text(plot.left - 4, top + gate / 2, lastOn ? "on" : "OFF", "end"),
    );
    top += gate + gap;
  }
  return [backs, marks, fronts];
}

export function showScope(scope, [event]) {
  lastEvent = event;
  $("zoom-event").hidden = event?.t_us === undefined;
  span_us = scope.span_us;
  const { clientWidth, clientHeight } = $("scope");
  redraw($("scope"), [scope, clientWidth, clientHeight], () => draw(scope, clientWidth, clientHeight));
  const fine = span_us < 5e6;
  setText($("scope-start"), `from ${instant(scope.start_us, fine)}`);
  setText($("scope-end"), `to ${instant(scope.start_us + span_us, fine)}`);
  setText($("division"), `${scope.division} a division`);
  $("zoom-live").hidden = !view.span_us;
  setText($("zoom-live"), view.end_us ? "Back to now" : "Follow the speed");
}
