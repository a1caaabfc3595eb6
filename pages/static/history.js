const chart = document.getElementById("history");
const versions = JSON.parse(chart.dataset.versions);
const hasFarm = versions.some((each) => "p50_mwh" in each);
const lines = hasFarm
  ? [["P50", "p50_mwh", 1000, "#0072B2"], ["P90", "p90_mwh", 1000, "#E69F00"]]
  : [["Wind", "long_term_mean_ms", 1, "#0072B2"]];
const THREE_DAYS_MS = 3 * 86400e3;
const aWeekAtLeast = [
  Date.parse(`${versions[0].created}Z`) - THREE_DAYS_MS,
  Date.parse(`${versions.at(-1).created}Z`) + THREE_DAYS_MS,
].map((each) => new Date(each).toISOString());

Plotly.newPlot(
  chart,
  lines.map(([name, key, unit, color]) => ({
    name,
    x: versions.map((each) => each.created),
    y: versions.map((each) => each[key] / unit),
    mode: "lines+markers",
    line: { shape: "hv", color },
  })),
  {
    margin: { t: 24, r: 10, b: 44, l: 56 },
    legend: { orientation: "h", y: 1.12 },
    xaxis: { type: "date", range: aWeekAtLeast },
    yaxis: { title: { text: hasFarm ? "Net energy (GWh a year)" : "Long-term wind (m/s)" } },
  },
  { responsive: true, displayModeBar: false },
);
