// A panel for each quantity over one time axis. Each zoom asks the server for that period in more detail.
const chart = document.getElementById("chart");
const sensor = document.getElementById("sensor");
const root = chart.dataset.root;
const campaign = JSON.parse(chart.dataset.span);
const UNITS = {
  speed: "m/s", direction: "°", temperature: "°C", pressure: "hPa", humidity: "%", availability: "%", battery: "V",
};
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#56B4E9", "#CC79A7", "#666666"];
let period = JSON.parse(chart.dataset.period);
let selected = null;
let newestRequest = 0;

// Plotly reads tags in names, and a name is text.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const dragMode = () => document.querySelector("[name=drag]:checked").value;

async function ask(path, pairs) {
  return (await fetch(`${location.origin}${root}/${path}?${new URLSearchParams(pairs)}`)).json();
}

function seriesOf(trace, number, yaxis) {
  const name = asText(trace.name);
  const color = COLOURS[number % COLOURS.length];
  const look = trace.quantity === "direction"
    ? { mode: "markers", marker: { color, size: 3 } }
    : { mode: "lines", line: { color, width: 1 } };
  const { x, y, why } = trace.flagged;
  const marker = { symbol: "x-thin", size: 5, line: { color: "#D55E00", width: 1 } };
  return [
    { name, x: trace.x, y: trace.y, yaxis, legendgroup: number, ...look },
    { name, x, y, text: why, yaxis, legendgroup: number, mode: "markers", marker, showlegend: false },
  ];
}

async function draw() {
  const request = ++newestRequest;
  const chosen = [...document.querySelectorAll("#channels :checked")].map((box) => ["trace", box.value]);
  const traces = chosen.length ? await ask("traces", [["start", period[0]], ["end", period[1]], ...chosen]) : [];
  if (request !== newestRequest || !Array.isArray(traces)) return;
  const order = (quantity) => (Object.keys(UNITS).indexOf(quantity) + 100) % 100;
  const panels = [...new Set(traces.map((each) => each.quantity))].sort((a, b) => order(a) - order(b));
  const suffix = (quantity) => (panels.indexOf(quantity) ? panels.indexOf(quantity) + 1 : "");
  const layout = {
    height: 110 + 150 * Math.max(panels.length, 2),
    margin: { t: 10, r: 10, b: 44, l: 60 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    dragmode: dragMode(),
    selectdirection: "h",
    xaxis: { type: "date", range: [...period], anchor: `y${suffix(panels.at(-1))}` },
  };
  panels.forEach((quantity, row) => {
    const domain = [1 - (row + 0.9) / panels.length, 1 - row / panels.length];
    const text = quantity in UNITS ? `${quantity} (${UNITS[quantity]})` : quantity;
    layout[`yaxis${suffix(quantity)}`] = { domain, fixedrange: true, title: { text } };
  });
  const series = traces.flatMap((trace, number) => seriesOf(trace, number, `y${suffix(trace.quantity)}`));
  await Plotly.react(chart, series, layout, { responsive: true, displayModeBar: false, doubleClick: false });
}

async function showLine() {
  if (!selected) return;
  const { line } = await ask("log-line", { sensor: sensor.value, start: selected[0], end: selected[1] });
  document.getElementById("line").value = line;
}

function showPeriod(wanted) {
  period = wanted;
  draw();
}

draw().then(() => {
  chart.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) showPeriod([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
  });
  chart.on("plotly_selected", (selection) => {
    selected = selection?.range?.x ?? selected;
    showLine();
  });
});
document.getElementById("channels").addEventListener("change", draw);
document.getElementById("whole").addEventListener("click", () => showPeriod(campaign));
document.getElementById("line").addEventListener("focus", (event) => event.target.select());
sensor.addEventListener("change", showLine);
for (const choice of document.querySelectorAll("[name=drag]")) {
  choice.addEventListener("change", () => Plotly.relayout(chart, { dragmode: dragMode() }));
}
