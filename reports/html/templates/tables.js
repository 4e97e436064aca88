// Filtering, searching, and leading to a cell. The page reads without any of it.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const [form, wanted, search, shown] = ["filters", "status", "search", "shown"].map((id) => document.getElementById(id));
const entries = all(".entry");
const tiles = all(".overview a");
const MARKED = [".f", ".x", ".k", ".n", ".m"]; // The most serious first.

// Accents, case and punctuation do not count. A point stays inside a table's number, such as 5.1.
const wordsOf = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().match(/[\p{L}\p{N}]+(\.\p{N}+)*/gu) ?? [];
const names = entries.map((entry) => wordsOf(`${entry.querySelector(".name").textContent} ${entry.dataset.words}`));

function filter() {
  const words = wordsOf(search.value);
  entries.forEach((entry, at) => {
    // A word must start one of the name's, or "males" would find "females".
    const named = words.every((word) => names[at].some((own) => own.startsWith(word)));
    entry.hidden = !named || (wanted.value !== "" && entry.dataset.status !== wanted.value);
  });
  shown.value = entries.filter((entry) => !entry.hidden).length;
}

// Scrolls only the cell's own grid, until the cell is in the middle of what the ages leave free.
function centre(cell) {
  const box = cell?.closest(".scroll");
  if (!box) return;
  const [own, frame, age] = [cell, box, cell.parentNode.firstChild].map((one) => one.getBoundingClientRect());
  if (cell.cellIndex > 0) box.scrollLeft += (own.left + own.right - frame.left - age.width - frame.right) / 2;
  box.scrollTop += (own.top + own.bottom - frame.top - frame.bottom) / 2;
}

const worstCell = (within) => MARKED.map((kind) => within.querySelector(`.cells ${kind}`)).find(Boolean);

function switchTo(view) {
  const entry = view.closest(".entry");
  for (const one of all(".view", entry)) one.classList.toggle("chosen", one === view);
  for (const link of all(".switch a", entry)) link.setAttribute("aria-current", link.hash === `#${view.id}`);
}

function lead(hash) {
  const target = document.getElementById(hash.slice(1));
  const entry = target?.closest(".entry");
  if (!entry) return;
  if (entry.hidden) {
    form.reset();
    filter();
  }
  entry.open = true;
  const view = target.closest(".view") ?? entry.querySelector(".view[data-first]");
  if (view) switchTo(view);
  const cell = target.closest("td, th") ?? worstCell(view ?? entry);
  entry.scrollIntoView();
  centre(cell);
  cell?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function follow(event) {
  const link = event.target.closest("a");
  const summary = event.target.closest(".entry > summary");
  if (summary) requestAnimationFrame(() => centre(worstCell(summary.parentNode.querySelector(".chosen"))));
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.closest(".switch")) {
    // This is no step in the history, so that Back still returns to the finding.
    const view = document.getElementById(link.hash.slice(1));
    switchTo(view);
    centre(worstCell(view));
    return;
  }
  history.replaceState({ status: wanted.value, search: search.value, link: [...document.links].indexOf(link) }, "");
  location.assign(link.hash);
  lead(link.hash);
}

function comeBack({ state }) {
  if (!state) return lead(location.hash);
  [wanted.value, search.value] = [state.status, state.search];
  filter();
  document.links[state.link].focus();
}

// The overview is one tab stop, and the arrow keys move within it.
function moveAmongTiles(event) {
  const at = tiles.indexOf(event.target);
  const steps = { ArrowLeft: at - 1, ArrowUp: at - 1, ArrowRight: at + 1, ArrowDown: at + 1, Home: 0, End: tiles.length - 1 };
  const next = at >= 0 && tiles[steps[event.key]];
  if (!next || event.altKey) return;
  event.preventDefault();
  next.focus();
}

function keepTabStop({ target }) {
  if (tiles.includes(target)) for (const tile of tiles) tile.tabIndex = tile === target ? 0 : -1;
}

// Not on a change of height alone, which a phone makes as it scrolls.
let centredAtWidth = 0;
function centreCards() {
  if (innerWidth === centredAtWidth) return;
  centredAtWidth = innerWidth;
  for (const card of all(".card")) centre(worstCell(card));
}

document.body.classList.add("scripted");
form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("click", follow);
document.addEventListener("keydown", moveAmongTiles);
document.addEventListener("focusin", keepTabStop);
addEventListener("popstate", comeBack);
addEventListener("resize", centreCards);
addEventListener("load", () => lead(location.hash));
filter();
centreCards();
