// Draws the report's charts, and adds what needs a script: slides, searches, and tables that fit.
const FIRST_ROWS = 20;
const phone = matchMedia("(max-width: 640px)");
const make = (name, properties) => Object.assign(document.createElement(name), properties);

function draw(figure) {
  const { desk, narrow } = JSON.parse(figure.dataset.charts);
  const { data, layout } = phone.matches ? narrow : desk;
  const { color, fontFamily } = getComputedStyle(document.body);
  const hoverlabel = layout.hovermode === "closest" ? {} : { bgcolor: "#444", font: { color: "#fff" } };
  const chart = figure.querySelector(".chart");
  chart.style.height = `${layout.height}px`;
  Plotly.newPlot(chart, data, { ...layout, hoverlabel, font: { color, family: fontFamily } }, CONFIG);
}

function offerSlides(figure) {
  const slides = () => JSON.parse(figure.dataset.slides);
  const choice = make("select", { ariaLabel: "What the picture shows" });
  choice.append(...slides().map(({ label }) => make("option", { textContent: label })));
  choice.hidden = choice.length === 1;
  const buttons = ["png", "svg"].map((format) =>
    make("button", {
      textContent: `↓ ${format.toUpperCase()}`,
      ariaLabel: `Download ${format.toUpperCase()}`,
      onclick() {
        const { slide, name } = slides()[choice.selectedIndex];
        saveSlide(slide, format, name);
      },
    }),
  );
  figure.appendChild(make("div", { className: "tools" })).append(choice, ...buttons);
}

function offerSearch(table) {
  const rows = [...table.tBodies[0].rows];
  if (rows.length <= 1.5 * FIRST_ROWS) return;
  const names = rows.map((row) =>
    [...row.querySelectorAll("td:not(.gc-figure)")].map((cell) => cell.textContent.toLowerCase()).join(" "),
  );
  const search = make("input", { type: "search", placeholder: "Search by name", ariaLabel: "Search by name" });
  const count = make("span", { role: "status" });
  const more = make("button", { textContent: "Show all" });
  let limit = FIRST_ROWS;
  function update() {
    const words = search.value.toLowerCase().split(/\s+/);
    let found = 0;
    rows.forEach((row, place) => (row.hidden = !words.every((word) => names[place].includes(word)) || ++found > limit));
    count.textContent = `${Math.min(found, limit).toLocaleString("en")} of ${found.toLocaleString("en")} rows`;
    more.hidden = found <= limit;
    fit(table);
  }
  search.oninput = update;
  more.onclick = () => ((limit = Infinity), update());
  const tools = make("div", { className: "tools" });
  tools.append(search, count, more);
  table.before(tools);
  update();
}

function fit(table) {
  table.classList.remove("cards");
  table.classList.toggle("cards", table.offsetWidth > table.parentElement.clientWidth);
}

const each = (selector, action) => document.querySelectorAll(selector).forEach(action);
each("table", offerSearch);
each("table", fit);
each("figure", offerSlides);
each("figure", draw);
addEventListener("resize", () => each("table", fit));
addEventListener("toggle", (event) => event.target.querySelectorAll("table").forEach(fit), true);
for (const query of [phone, matchMedia("(prefers-color-scheme: dark)")]) query.onchange = () => each("figure", draw);
