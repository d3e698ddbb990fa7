"use strict";

const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const airflow = window.frameElement ? window.parent : null;

// Inside Airflow's frame, copy its theme. On a page of its own, use the choice that Airflow has stored.
function followTheme() {
  const stored = localStorage.getItem("theme");
  const dark = airflow
    ? airflow.document.documentElement.classList.contains("dark")
    : stored === "dark" || (stored !== "light" && systemIsDark.matches);
  root.dataset.theme = dark ? "dark" : "light";
  dispatchEvent(new Event("themechange"));
}

followTheme();
addEventListener("storage", followTheme);
systemIsDark.addEventListener("change", followTheme);

if (airflow) {
  root.classList.add("framed");
  new MutationObserver(followTheme).observe(airflow.document.documentElement, { attributeFilter: ["class"] });
}

// A plain link would open Airflow inside its own frame, so hand the address to its router.
function openInAirflow(address) {
  if (!airflow) return location.assign(address);
  airflow.history.pushState(null, "", address);
  airflow.dispatchEvent(new airflow.PopStateEvent("popstate"));
}

addEventListener("click", (event) => {
  const link = event.target.closest("a[data-airflow]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  openInAirflow(link.href);
});

addEventListener("change", ({ target }) => target.matches("[data-submit]") && target.form.requestSubmit());

// Airflow's own API starts the run, so its permissions and its audit log apply.
addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.trigger) return;
  event.preventDefault();
  const button = form.querySelector("button");
  button.disabled = true;
  try {
    if (form.elements.to.value < form.elements.from.value) throw new Error("the range ends before it starts.");
    const dag = await (await fetch(form.dataset.dag)).json();
    if (dag.is_paused) throw new Error("the DAG is paused, so the run would only queue.");
    const answer = await fetch(form.dataset.trigger, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ logical_date: null, conf: Object.fromEntries(new FormData(form)) }),
    });
    const run = await answer.json();
    if (!answer.ok) throw new Error(typeof run.detail === "string" ? run.detail : answer.statusText);
    openInAirflow(`${form.dataset.runs}/${encodeURIComponent(run.dag_run_id)}`);
  } catch (error) {
    form.querySelector("output").textContent = `No run was started: ${error.message}`;
  }
  button.disabled = false;
});

// A change recalculates, which takes a while: show that, and send it once.
addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = "true";
});
addEventListener("pageshow", () => document.querySelectorAll("form").forEach((form) => (form.ariaBusy = null)));

// A live level keeps itself up to date. After a failed request the card stays, with its time.
for (const card of document.querySelectorAll("[data-refresh]")) {
  setInterval(async () => {
    const answer = document.hidden ? null : await fetch(card.dataset.refresh).catch(() => null);
    if (answer?.ok) card.innerHTML = await answer.text();
  }, 10_000);
}
