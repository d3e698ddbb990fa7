"use strict";

(() => {
  const box = document.getElementById("chart");
  if (!box) return;
  const { dates, values, marks } = JSON.parse(box.dataset.points);
  const times = dates.map((day) => Date.parse(day) / 1000);
  const numbers = values.map((value) => (value === null ? null : Number(value)));
  const colour = (name) => () => getComputedStyle(box).getPropertyValue(`--${name}`);
  const whole = document.getElementById("whole");
  const HEIGHT = 320;
  const DAY = 86400;

  // Larger marks go first, so that each stays visible where several fall on one date.
  const MARKS = { doubt: ["bad", 18], restatement: ["held", 15], rebalance: ["good", 12], roll: ["muted", 9], fallback: ["fallback", 6] };
  const axis = {
    stroke: colour("muted"),
    font: "12px system-ui, sans-serif",
    grid: { stroke: colour("line"), width: 1 },
    ticks: { show: false },
  };
  const dateLabels = (_, ticks, __, ___, step) =>
    ticks.map((time) => new Date(time * 1000).toISOString().slice(0, step < 28 * DAY ? 10 : 7));

  const chart = new uPlot(
    {
      width: box.clientWidth,
      height: HEIGHT,
      tzDate: (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC"),
      legend: { show: false },
      cursor: { y: false, points: { size: 7 } },
      scales: { x: { range: (_, first, last) => (times.length > 1 ? [first, last] : [first - DAY, first + DAY]) } },
      padding: [10, 40, 0, 0],
      axes: [
        { ...axis, space: 100, values: dateLabels, incrs: [1, 2, 7, 14, 30, 60, 90, 180, 365, 730].map((n) => n * DAY) },
        { ...axis, size: 64 },
      ],
      series: [
        {},
        { stroke: colour("link"), width: 1.5 },
        ...Object.values(MARKS).map(([name, size]) => ({
          stroke: colour(name),
          paths: () => null,
          points: { show: true, size, fill: colour(name) },
        })),
      ],
      hooks: {
        setScale: [({ scales }) => zoomed(scales.x)],
        setCursor: [({ cursor }) => readOut(cursor.idx)],
      },
    },
    [times, numbers, ...Object.keys(MARKS).map((mark) => numbers.map((n, at) => (marks[at].includes(mark) ? n : null)))],
    box,
  );

  // The files hold the dates that the chart shows.
  function zoomed({ min, max }) {
    whole.hidden = min <= times[0] && max >= times.at(-1);
    const range = { from: Math.ceil(min / DAY), to: Math.floor(max / DAY) };
    for (const link of document.querySelectorAll("a[data-zoomed]")) {
      const address = new URL(link.href);
      for (const [name, days] of Object.entries(range)) {
        if (whole.hidden) address.searchParams.delete(name);
        else address.searchParams.set(name, new Date(days * DAY * 1000).toISOString().slice(0, 10));
      }
      link.href = address;
    }
  }

  // The stored text is shown, never a float.
  function readOut(at) {
    if (at === null || at === undefined) return;
    const link = document.getElementById("reading");
    link.textContent = [`${dates[at]}: ${values[at] ?? "no value"}`, ...marks[at]].join(" · ");
    link.href = `${box.dataset.values}/${dates[at]}`;
  }

  readOut(dates.length - 1);
  whole.addEventListener("click", () => chart.setScale("x", { min: times[0], max: times.at(-1) }));
  new ResizeObserver(() => chart.setSize({ width: box.clientWidth, height: HEIGHT })).observe(box);
  addEventListener("themechange", () => chart.redraw(false));
})();
