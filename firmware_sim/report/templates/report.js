"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const plotOf = (name) => byId(`plot-${name}`);
const PRINT_WIDTH_PX = 700; // as in the style sheet; fits A4 and Letter
const PRINT_HEIGHT_PX = { timeline: 900, other: 400 };

function showSpan(span, except) {
  for (const name of data.on_time_axis) {
    const shown = plotOf(name).layout.xaxis.range;
    if (name !== except && (shown[0] !== span[0] || shown[1] !== span[1])) {
      Plotly.relayout(plotOf(name), { "xaxis.range": [...span] });
    }
  }
}

function amount(value, unit) {
  return value >= 1000 ? `${(value / 1000).toPrecision(4)} k${unit}` : `${value.toFixed(value < 10 ? 2 : 1)} ${unit}`;
}

function showInstant(position) {
  const { time_s, phasors } = data.instants;
  byId("slider").value = position;
  byId("chosen").textContent = `${time_s[position].toFixed(4)} s`;
  const drawn = plotOf("phasors").data.map((trace) => phasors.find((phasor) => phasor.label === trace.name));
  Plotly.restyle(plotOf("phasors"), {
    r: drawn.map((phasor) => [0, phasor.rms[position]]),
    theta: drawn.map((phasor) => [phasor.degrees[position], phasor.degrees[position]]),
  });
  const table = byId("values");
  table.replaceChildren();
  const parts = 6; // three phases and three sequences
  for (let part = 0; part < parts; part++) {
    const row = table.insertRow();
    for (const { label, unit, rms, degrees } of phasors.filter((_, index) => index % parts === part)) {
      row.insertCell().textContent = `${label}  ${amount(rms[position], unit)} ∠ ${degrees[position].toFixed(1)}°`;
    }
  }
}

function nearestInstant(time_s) {
  const distances = data.instants.time_s.map((instant) => Math.abs(instant - time_s));
  return distances.indexOf(Math.min(...distances));
}

// A printer does not wait for plotly to notice the new width, so each figure is redrawn for the paper first.
function fit(forPrint) {
  for (const name of Object.keys(data.figures)) {
    const plot = plotOf(name);
    const full = Number(plot.dataset.height);
    const height = forPrint ? Math.min(full, PRINT_HEIGHT_PX[name] ?? PRINT_HEIGHT_PX.other) : full;
    plot.style.height = `${height}px`;
    Plotly.relayout(plot, { width: forPrint ? PRINT_WIDTH_PX : plot.clientWidth, height });
  }
}

async function start() {
  for (const [name, { data: traces, layout }] of Object.entries(data.figures)) {
    plotOf(name).dataset.height = layout.height;
    const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
    await Plotly.newPlot(plotOf(name), traces, layout, { displaylogo: false, modeBarButtons: buttons });
  }
  for (const name of data.on_time_axis) {
    plotOf(name).on("plotly_relayout", () => showSpan(plotOf(name).layout.xaxis.range, name));
    plotOf(name).on("plotly_click", (click) => showInstant(nearestInstant(click.points[0].x)));
  }
  for (const button of document.querySelectorAll("[data-view]")) {
    button.onclick = () => showSpan(data.views[button.dataset.view]);
  }
  byId("slider").max = data.instants.time_s.length - 1;
  byId("slider").oninput = (input) => showInstant(Number(input.target.value));
  showInstant(data.instants.chosen);
  let printing = false;
  addEventListener("beforeprint", () => fit((printing = true)));
  addEventListener("afterprint", () => requestAnimationFrame(() => fit((printing = false))));
  let width = innerWidth;
  addEventListener("resize", () => {
    if (!printing && innerWidth !== width) {
      width = innerWidth;
      fit(false);
    }
  });
  document.body.dataset.ready = "true";
}

start();
