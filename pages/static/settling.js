// The result with a band of one standard uncertainty, and that uncertainty below it, over the campaign's last day.
(() => {
  const chart = document.getElementById("settling");
  const points = JSON.parse(chart.dataset.points);
  const x = points.map((each) => each.campaign_end);
  const edge = (sign) => points.map((each) => each.value * (1 + (sign * each.uncertainty_pct) / 100));
  const band = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const mode = points.length > 60 ? "lines" : "lines+markers";
  Plotly.newPlot(
    chart,
    [
      { ...band, y: edge(-1) },
      { ...band, y: edge(1), fill: "tonexty", fillcolor: "rgba(0, 114, 178, 0.15)" },
      { x, y: points.map((each) => each.value), name: "", mode, line: { color: "#0072B2" } },
      { x, y: points.map((each) => each.uncertainty_pct), name: "", mode, line: { color: "#E69F00" }, yaxis: "y2" },
    ],
    {
      margin: { t: 10, r: 10, b: 60, l: 56 },
      showlegend: false,
      xaxis: { type: "date", anchor: "y2", title: { text: "Last day of the campaign" } },
      yaxis: { domain: [0.42, 1], title: { text: chart.dataset.label } },
      yaxis2: { domain: [0, 0.34], rangemode: "tozero", title: { text: "Uncertainty (%)" } },
    },
    { responsive: true, displayModeBar: false },
  );
})();
