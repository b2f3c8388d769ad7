"use strict";
const PAPER = { width: 685, large: 220, small: 130 };
const isTouch = matchMedia("(pointer: coarse)").matches;

// The values that are in view decide the height of the lines.
function fitHeight(chart) {
  const [from, to] = chart.layout.xaxis.range.map(date => String(date).slice(0, 10));
  let low = Infinity, high = -Infinity;
  for (const trace of chart.data.filter(each => each.visible !== "legendonly")) {
    trace.y.forEach((value, day) => {
      if (trace.x[day] >= from && trace.x[day] <= to) [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
  }
  if (chart.layout.yaxis.type === "log") [low, high] = [Math.log10(low), Math.log10(high)];
  const margin = 0.06 * (high - low);
  return Plotly.relayout(chart, margin > 0 ? { "yaxis.range": [low - margin, high + margin] } : { "yaxis.autorange": true });
}

function draw(chart) {
  const { data, layout } = JSON.parse(chart.firstElementChild.textContent);
  chart.replaceChildren();
  // Under a finger, dragging scrolls the page.
  layout.dragmode = isTouch || chart.matches(".small") ? false : "zoom";
  Plotly.newPlot(chart, data, layout, { responsive: true, displayModeBar: false, showTips: false });
}

function addZoom(section, chart) {
  const days = chart.data[0].x, buttons = section.querySelectorAll("[data-months]");
  chart.on("plotly_relayout", change => {
    if (!Object.keys(change).some(key => key.startsWith("xaxis"))) return;
    buttons.forEach(button => button.setAttribute("aria-pressed", false));
    fitHeight(chart);
  });
  for (const button of buttons) {
    const start = new Date(days.at(-1));
    start.setUTCMonth(start.getUTCMonth() - button.dataset.months);
    const from = start.toISOString().slice(0, 10);
    const view = button.dataset.months > 0 ? { "xaxis.range": [from, days.at(-1)] } : { "xaxis.autorange": true };
    button.hidden = from < days[0];
    button.onclick = () => Plotly.relayout(chart, view).then(() => button.setAttribute("aria-pressed", true));
  }
}

// Any day's levels, however many days share a pixel.
function addReading(section, chart) {
  const days = chart.data[0].x, input = section.querySelector("input");
  const indices = chart.data.filter(trace => trace.meta);
  const dayShown = () => Math.max(days.findLastIndex(day => day <= input.value), 0);
  const piece = text => Object.assign(document.createElement("span"), { textContent: text });
  input.oninput = () => {
    if (!input.value) return;
    const day = days[dayShown()];
    const levels = indices.filter(trace => trace.x.includes(day)).map(({ meta, x, y }) => {
      const digits = { minimumFractionDigits: meta.decimals, maximumFractionDigits: 15 };
      return piece(`${meta.title} ${y[x.indexOf(day)].toLocaleString("en-US", digits)}`);
    });
    const heading = day === input.value ? `${day}:` : `No level that day. On ${day}:`;
    section.querySelector("output").replaceChildren(piece(heading), ...levels);
  };
  const showDay = day => { input.value = day ?? input.value; input.oninput(); };
  for (const button of section.querySelectorAll("[data-step]")) {
    const isLater = button.dataset.step > 0;
    button.onclick = () => showDay(isLater ? days.find(day => day > input.value) : days.findLast(day => day < input.value));
  }
  chart.on("plotly_click", click => showDay(click.points[0].x));
  input.oninput();
}

const charts = document.querySelectorAll(".chart"), levels = document.querySelector("#levels");
charts.forEach(draw);
addZoom(levels, charts[0]);
addReading(levels, charts[0]);

// Paper is narrower than a screen, and Plotly does not notice by itself.
onbeforeprint = () => charts.forEach(chart => {
  Plotly.relayout(chart, { width: PAPER.width, height: chart.matches(".large") ? PAPER.large : PAPER.small });
});
onafterprint = () => charts.forEach(chart => Plotly.relayout(chart, { width: null, height: null, autosize: true }));
