// The scenario's text is the page's whole state. The server edits it, checks it and words all that
// is shown; this script only passes events on, and puts the answers in their places.
"use strict";

const $ = (selector, within = document) => within.querySelector(selector);
const every = (selector, within = document) => [...within.querySelectorAll(selector)];
const project = document.body.dataset.project;
const token = new URLSearchParams(location.search).get("token");
const tab = Math.random().toString(36).slice(2);
history.replaceState(null, "", `/?${new URLSearchParams({ token, project })}`);

// What a reload of this tab brings back.
const saved = JSON.parse(sessionStorage.getItem(project)) ?? { text: $("#text").value, kept: [], view: "live" };
const earlierTexts = [];

function save() {
  try {
    sessionStorage.setItem(project, JSON.stringify(saved));
  } catch {
    showProblem("The browser has no room for more, so a reload would lose this. Remove an alternative.");
  }
}

function showProblem(text) {
  $("#problem").textContent = text;
  $("#problem").hidden = !text;
}

async function ask(path, body, more = {}) {
  const isFile = body instanceof Blob;
  const sent = body && {
    method: "POST",
    body: isFile ? body : JSON.stringify(body),
    headers: isFile ? {} : { "Content-Type": "application/json" },
  };
  const address = `/${path}?${new URLSearchParams({ token, project, tab, ...more })}`;
  const response = await fetch(address, sent).catch(() => {
    throw new Error("chlordeck does not answer. Download the scenario, and start it again.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

window.addEventListener("unhandledrejection", (event) => showProblem(event.reason.message));

// Editing. One request is under way at a time, and takes all the changes that have come since.

const queue = [];
let sending = null;
let latest = {};
// The text before a row's distribution was changed. One kind after another starts from it, so
// that those in between lose no parameter.
let beforeFamily = null;

function change(what) {
  queue.push(what);
  return (sending ??= sendQueue());
}

async function sendQueue() {
  while (queue.length) {
    const whole = queue.findLastIndex((each) => !each.key);
    const taken = queue.splice(0).slice(Math.max(whole, 0));
    const start = whole < 0 ? {} : taken[0];
    let edits = taken.filter((each) => each.key);
    const with_form = taken.some((each) => !("typed" in each) || each.redraws);
    const { key } = taken[0];
    if (!taken.every((each) => each.family && each.key === key)) beforeFamily = null;
    else if (beforeFamily?.key !== key) beforeFamily = { key, text: saved.text };
    if (beforeFamily) edits = edits.slice(-1);
    try {
      show(await ask("edit", { text: (beforeFamily ?? saved).text, ...start, edits, with_form }), start);
    } catch (error) {
      if ("text" in start) keepText(start.text, start);
      // The form goes back to the text. If it cannot, neither it nor the result may seem current.
      try {
        show(await ask("edit", { text: saved.text, with_form: true }), start);
      } catch {
        $("#form").disabled = true;
        markValid({});
      }
      showProblem(error.message);
    }
  }
  sending = null;
}

function keepText(text, start) {
  if (text !== saved.text && !start.isUndo) earlierTexts.push(saved.text);
  $("#undo").disabled = !earlierTexts.length;
  saved.text = text;
  if (!start.isTyped) $("#text").value = text;
  markEarlierJobs();
  save();
}

function show(answer, start) {
  keepText(answer.text, start);
  $("#form").disabled = false;
  // A new form would lose what is being typed into the old one, so it waits for that to arrive.
  if (answer.form && queue.length) queue.at(-1).redraws = true;
  else if (answer.form) drawForm(answer.form);
  for (const place of every("[data-messages]")) {
    place.innerHTML = answer.messages[place.dataset.messages] ?? "";
    const isWrong = Boolean($(".error", place));
    for (const input of every("[data-key]", place.closest(".row") ?? place)) input.ariaInvalid = isWrong;
    if (isWrong) for (let part = place; (part = part.parentElement.closest("details")); ) part.open = true;
  }
  showProblem(every("#form .error").map((each) => each.firstChild.textContent.trim()).join("\n"));
  if (!$("#scenario").contains(document.activeElement)) $("#form .error")?.scrollIntoView({ block: "center" });
  markValid(answer);
  if (answer.request) followPreview();
}

function drawForm(html) {
  const labelOf = (control) => control?.getAttribute("aria-label");
  const focused = $("#form").contains(document.activeElement) && document.activeElement;
  const nearest = focused && [focused, ...every("[aria-label]", focused.closest(".row, form") ?? focused)];
  const known = new Set(every("#form [data-key]").map(labelOf));
  const closed = every("#form details:not([open]) > form").map((form) => form.dataset.table);
  const begun = new Map(every("#form .add").filter((form) => form.what.value).map((form) => [form.dataset.table, form]));
  $("#form").innerHTML = html;
  for (const form of every("#form .add")) if (begun.has(form.dataset.table)) form.replaceWith(begun.get(form.dataset.table));
  for (const form of every("#form details > form")) form.parentElement.open = !closed.includes(form.dataset.table);
  every("[data-slides]").forEach(centreSlider);
  if (!focused) return;
  const controls = every("#form :is(input, select, button)");
  if (focused.isConnected) return focused.focus();
  const added = focused.matches("button, .add *") && controls.find((each) => each.dataset.key && !known.has(labelOf(each)));
  const same = nearest.map((old) => controls.find((each) => labelOf(old) && labelOf(each) === labelOf(old)));
  (added || same.find(Boolean) || controls[0]).focus();
}

function markValid(answer) {
  latest = answer;
  for (const part of every("#live > div")) part.classList.add("outdated");
  $("#status").textContent = answer.commands ? "Working…" : "There is an error.";
  for (const button of every("#actions button")) {
    button.disabled = !answer.commands;
    if (answer.commands) button.hidden = !answer.commands.includes(button.dataset.command ?? "run");
  }
}

// A slider goes from half to twice the number that was last typed beside it.

const NUMBER = /^\s*(\d+\.?\d*(?:e[-+]?\d+)?)(\s+\D.*|\s+1\/[a-z].*)?$/i;
const slidInput = (slider) => $("[data-key]", slider.closest(".row"));

function centreSlider(slider) {
  const [, number, unit] = slidInput(slider).value.match(NUMBER) ?? [];
  Object.assign(slider, { value: 0, disabled: !(number > 0), middle: Number(number), unit: unit ?? "" });
}

$("#form").addEventListener("input", ({ target }) => {
  let input = target;
  if (target.dataset.slides) {
    input = slidInput(target);
    const number = Number((target.middle * 2 ** (target.value / 100)).toPrecision(3));
    input.value = target.ariaValueText = `${number < 1e-3 ? number.toExponential() : number}${target.unit}`;
  } else if (target.dataset.key) {
    every("[data-slides]", target.closest(".row")).filter((each) => slidInput(each) === target).forEach(centreSlider);
    // A distribution has either of these, and typing one removes the other.
    const other = { sd: "cov", cov: "sd" }[target.dataset.key.split(".").at(-1)];
    if (other && target.value) every(`[data-key$=".${other}"]`, target.closest(".row")).forEach((each) => (each.value = ""));
  }
  if (input.dataset.key) {
    const redraws = input.dataset.key.endsWith(".preset");
    change({ key: input.dataset.key, typed: input.value, is_text: "text" in input.dataset, redraws });
  } else if (target.dataset.family) {
    change({ key: target.dataset.family, family: target.value });
  } else if (target.name === "what") {
    const isNamed = Boolean(target.selectedOptions[0].dataset.kind?.startsWith("named"));
    Object.assign(target.form.own, { hidden: !isNamed, required: isNamed });
  }
});

$("#text").addEventListener("input", ({ target }) => change({ text: target.value, isTyped: true }));

// The preview, which the server sends anew whenever it has more samples.

let isFollowing = false;

async function followPreview() {
  if (isFollowing) return;
  isFollowing = true;
  try {
    for (let after = 0; latest.request; ) {
      const wanted = latest.request;
      const state = await ask("preview", null, { after });
      after = state.version;
      if (state.result) $("#result").innerHTML = state.result;
      if (state.drawing) $("#drawing").innerHTML = state.drawing;
      if (wanted !== latest.request || (state.request ?? wanted) !== wanted) continue;
      const samples = state.samples ? `${state.samples.toLocaleString("en")} samples` : "";
      $("#status").textContent = state.is_done ? samples : `${samples ? `${samples}, and more to come` : "Working"}…`;
      if (state.samples) fillKept(state.result);
      for (const part of every("#live > div")) part.classList.toggle("outdated", !state[part.id]);
      if (state.error) showProblem(state.error);
      if (state.is_done) break;
    }
  } finally {
    isFollowing = false;
  }
}

// Alternatives.

function drawKept() {
  $("#kept").replaceChildren(...saved.kept.map((kept, index) => {
    const card = document.createElement("article");
    card.innerHTML = `<input aria-label="The alternative's name"><button>Edit it</button> <button>Remove</button><div>${kept.html}</div>`;
    const [name, open, remove] = card.children;
    name.value = kept.name;
    name.oninput = () => { kept.name = name.value; save(); };
    open.onclick = () => { change({ text: kept.text }); showView("live"); };
    remove.onclick = () => { saved.kept.splice(index, 1); save(); drawKept(); $("#results").focus(); };
    return card;
  }));
  $("#compare").disabled = saved.kept.length < 2;
}

function fillKept(html) {
  saved.kept.forEach((kept, index) => {
    if (kept.text === saved.text) $("#kept").children[index].lastChild.innerHTML = kept.html = html;
  });
  save();
}

$("#keep").onclick = async () => {
  await sending;
  if (!latest.commands) return;
  const html = $("#result.outdated") ? "<p>Its result comes while it is in the form.</p>" : $("#result").innerHTML;
  saved.kept.push({ name: `Alternative ${saved.kept.length + 1}`, text: saved.text, html });
  drawKept();
  showView("alternatives");
};
$("#compare").onclick = () => startJob({ command: "compare", alternatives: saved.kept.map((each) => [each.name, each.text]) });

// Files and jobs. A part is drawn anew only if it has changed, so that typing in it goes on.

let polling;

function drawParts(list, parts) {
  parts.forEach((part, index) => {
    let card = document.getElementById(part.id);
    if (!card) list.insertBefore((card = Object.assign(document.createElement("article"), { id: part.id })), list.children[index]);
    card.scenario = part.text;
    if (card.html !== part.html) {
      card.innerHTML = card.html = part.html;
      if (index === 0 && $("details.page", card)) $("details.page", card).open = true;
    }
    if (part.progress && !part.is_done) {
      $(".progress", card).textContent = part.progress;
      if (part.share === null) $("progress", card).removeAttribute("value");
      else $("progress", card).value = part.share;
    }
  });
}

function markEarlierJobs() {
  for (const card of $("#jobs").children) card.classList.toggle("earlier", (card.scenario ?? saved.text) !== saved.text);
}

async function followWork() {
  const { files, jobs } = await ask("jobs");
  drawParts($("#files"), files);
  drawParts($("#jobs"), jobs);
  markEarlierJobs();
  clearTimeout(polling);
  if (jobs.some((job) => !job.is_done)) polling = setTimeout(followWork, 500);
}

async function startJob(job) {
  await ask("start", job);
  if (latest.commands) showProblem("");
  showView("work");
  await followWork();
  $("#results").scrollTop = 0;
}

async function upload(files) {
  const refusals = [];
  for (const file of files) {
    const { text } = await ask("upload", file, { name: file.name }).catch((error) => refusals.push(error.message));
    if (text === undefined) showView("work");
    await sending;
    // The scenario may have been waiting for this file.
    await change({ text: text ?? saved.text });
    await followWork();
  }
  if (refusals.length) showProblem(refusals.join("\n"));
}

function showView(name) {
  for (const button of every("[data-view]")) $(`#${button.dataset.view}`).hidden = (button.ariaPressed = `${button.dataset.view === name}`) === "false";
  saved.view = name;
  save();
}

document.addEventListener("click", async ({ target }) => {
  const data = target.closest("button")?.dataset ?? {};
  if (data.view) showView(data.view);
  if (data.edit) change(JSON.parse(data.edit));
  if (data.job) await startJob(JSON.parse(data.job));
  if (data.command) {
    await sending;
    await startJob({ command: data.command, text: saved.text });
  }
  if (data.stop) await ask("stop", { number: data.stop });
  if (data.open) {
    change({ text: await (await fetch(data.open)).text() });
    showView("live");
  }
});

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  if (form.id === "start") {
    await change({ example: form.example.value });
    await followWork();
  } else if (form.dataset.job) {
    const job = JSON.parse(form.dataset.job);
    const typed = [...new FormData(form)].filter(([, value]) => value.trim());
    await startJob({ ...job, answers: [...(job.answers ?? []), ...typed] });
  } else {
    const parts = [form.dataset.table, form.what.value.replace(".", ""), form.own.hidden ? "" : `"${form.own.value}"`];
    change({ key: parts.filter(Boolean).join("."), add: form.what.selectedOptions[0].dataset.kind });
    form.reset();
  }
});

document.addEventListener("toggle", ({ target }) => {
  const frame = target.matches("details.page[open]") && $("iframe:not([src])", target);
  if (frame) frame.src = frame.dataset.src;
}, true);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.dataTransfer.files.length) event.preventDefault();
  upload([...event.dataTransfer.files]);
});
$("#upload").onchange = ({ target }) => upload([...target.files]).finally(() => (target.value = ""));
$("#undo").onclick = () => change({ text: earlierTexts.pop(), isUndo: true });
$("#download").onclick = () => {
  const href = URL.createObjectURL(new Blob([$("#text").value], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: "scenario.toml" }).click();
};

showView(saved.view);
drawKept();
change({ text: saved.text });
followWork();
