// Filtering, searching and unfolding. The page reads without any of it.
const entries = [...document.querySelectorAll(".entry")];
const [form, wanted, search, shown] = ["filters", "status", "search", "shown"].map((id) => document.getElementById(id));
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const names = entries.map((entry) => {
  const [, id] = entry.firstElementChild.children;
  return folded(id.textContent + id.nextSibling.textContent);
});

function filter() {
  const words = folded(search.value).split(/\s+/);
  entries.forEach((entry, at) => {
    // A word must start one of the name's, or "males" would find "females".
    const named = words.every((word) => new RegExp("(^|\\P{L})" + word.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"), "u").test(names[at]));
    entry.hidden = !named || (wanted.value !== "" && entry.dataset.status !== wanted.value);
  });
  shown.value = entries.filter((entry) => !entry.hidden).length;
}

function unfold(hash) {
  const entry = document.getElementById(hash.slice(1));
  if (!entry?.classList.contains("entry")) return;
  if (entry.hidden) {
    form.reset();
    filter();
  }
  entry.open = true;
  entry.scrollIntoView();
}

form.hidden = false;
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("click", (event) => unfold(event.target.closest("a")?.hash ?? ""));
filter();
unfold(location.hash);
