// Users' text reaches the page only as text nodes, or as data of a chart.
(() => {
  "use strict";

  const ROWS_AT_ONCE = 25;
  const byId = (id) => document.getElementById(id);
  const { groups, charts } = JSON.parse(byId("fleet-data").textContent);
  groups.forEach((group, place) => (group.place = place));
  const state = { sort: null, descending: false, shown: ROWS_AT_ONCE, chosen: groups[0], compared: new Set() };

  function element(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children.filter((child) => child !== null));
    return node;
  }

  const figure = (value, digits = 3) =>
    value === null ? "" : value.toLocaleString("en", { maximumSignificantDigits: digits });
  const between = (lower, upper) => (lower === null ? "" : ` (${figure(lower)} to ${figure(upper) || "no limit"})`);
  const words = (code) => code.replaceAll("_", " ");
  const unitOf = (group) => (group.age_unit === "unspecified" ? "" : group.age_unit);
  const quoted = (group) => `'${group.equipment_group.replaceAll("'", "''")}'`;
  const detailOf = (group) => JSON.parse(byId(`detail-${group.place}`)?.textContent ?? "null");

  function rowsOf(columns) {
    const names = Object.keys(columns ?? {});
    const row = (_, at) => Object.fromEntries(names.map((name) => [name, columns[name][at]]));
    return names.length ? columns[names[0]].map(row) : [];
  }

  // The table of groups

  function thumbnail({ outline }) {
    if (!outline) return "";
    const [right, top] = [outline.age.at(-1) || 1, outline.m.at(-1)];
    const points = outline.age.map((age, at) => `${1 + (78 * age) / right},${23 - (22 * outline.m[at]) / top}`);
    const [svg, curve] = ["svg", "polyline"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
    svg.setAttribute("width", 80);
    svg.setAttribute("height", 24);
    curve.setAttribute("points", ["1,23", ...points].join(" "));
    svg.append(curve);
    return svg;
  }

  function mtbf(group) {
    if (group.mtbf !== null) return `${figure(group.mtbf)} ${unitOf(group)}${group.mtbf_misleading ? " *" : ""}`;
    if (!group.repairable) return "not repaired";
    return group.mtbf_lower === null ? "" : `over ${figure(group.mtbf_lower)} ${unitOf(group)}`;
  }

  function rate(group) {
    const per = unitOf(group).replace(/s$/, "");
    const value = group.failures ? figure(group.rate) : `under ${figure(group.rate_upper)}`;
    return group.rate === null ? "" : value + (per && ` / ${per}`);
  }

  const verdict = (code) =>
    element("span", { className: ["increasing", "wear_out", "bathtub"].includes(code) ? "worse" : "" }, words(code));
  const COLUMNS = [
    ["Group", "equipment_group", "name", (group) => element("button", {}, group.equipment_group)],
    ["Alerts", "alerts", "figure worse wide", (group) => (group.alerts ? String(group.alerts) : "")],
    ["Units", "units", "figure wide", (group) => figure(group.units, 15)],
    ["Failures", "failures", "figure wide", (group) => figure(group.failures, 15)],
    ["Rate", "rate", "figure", rate],
    ["MTBF", "mtbf", "figure wide", mtbf],
    ["Trend", "trend", "", (group) => verdict(group.trend)],
    ["Pattern", "pattern", "", (group) => verdict(group.pattern)],
    ["M(t)", null, "", thumbnail],
  ];

  function inOrder(one, other) {
    const [a, b] = [one[state.sort], other[state.sort]];
    if (a === null || b === null) return (a === null) - (b === null);
    const order = typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b;
    return state.descending ? -order : order;
  }

  function heading([title, key, className]) {
    const onclick = () => {
      state.descending = state.sort === key ? !state.descending : className.includes("figure");
      state.sort = key;
      showTable();
    };
    const ariaSort = key && state.sort === key ? (state.descending ? "descending" : "ascending") : null;
    return element("th", { className: className.replace("worse", ""), ariaSort }, key ? element("button", { onclick }, title) : title);
  }

  function tableRow(group) {
    const tick = element("input", {
      type: "checkbox",
      checked: state.compared.has(group),
      disabled: !group.outline,
      ariaLabel: `Compare ${group.equipment_group}`,
      onclick: (event) => {
        event.stopPropagation();
        state.compared.delete(group) || state.compared.add(group);
        showComparison();
      },
    });
    const cells = COLUMNS.map(([, , className, content]) => element("td", { className }, content(group)));
    const properties = { className: group === state.chosen ? "chosen" : "", onclick: () => choose(group) };
    return element("tr", properties, element("td", {}, tick), ...cells);
  }

  function showTable() {
    const wanted = byId("search").value.trim().toLowerCase();
    const found = groups.filter((group) =>
      `${group.equipment_group} ${words(group.trend)} ${words(group.pattern)}`.toLowerCase().includes(wanted),
    );
    if (state.sort) found.sort(inOrder);
    const table = byId("groups");
    table.tHead.replaceChildren(element("tr", {}, element("th", {}), ...COLUMNS.map(heading)));
    table.tBodies[0].replaceChildren(...found.slice(0, state.shown).map(tableRow));
    const left = found.length - state.shown;
    Object.assign(byId("more"), { hidden: left <= 0, textContent: `Show more (${figure(left, 15)} left)` });
  }

  // Charts

  const views = new Map();

  function chartOf(name, datasets, shown, owner) {
    const { title, caption, spec, sql } = charts[name];
    const unit = unitOf(shown[0]);
    const named = (_, value) =>
      typeof value === "string" ? value.replace(" ({unit})", () => unit && ` (${unit})`) : value;
    const whole = { ...JSON.parse(JSON.stringify(spec), named), datasets, width: "container" };
    const isEmpty = ({ data, transform, encoding }, field = (encoding?.y ?? encoding?.x)?.field) =>
      field && !transform?.length && datasets[data.name]?.every((row) => (row[field] ?? null) === null);
    whole.layer = whole.layer.filter((layer) => !isEmpty(layer));
    const plot = element("div", { className: "plot" });
    plot.style.minHeight = `${spec.height}px`;
    views.get(owner).push(() => vegaEmbed(plot, whole, { actions: false, renderer: "svg" }));
    const condition = shown.length > 1 ? `in (${shown.map(quoted).join(", ")})` : `= ${quoted(shown[0])}`;
    const query = element("pre", {}, sql.replaceAll("= $group", () => condition));
    const parts = [element("h3", {}, title), plot, element("figcaption", {}, caption)];
    return element("figure", { id: `chart-${name}` }, ...parts, element("details", {}, element("summary", {}, "SQL"), query));
  }

  // Charts are drawn one at a time, once their places have a width, and the page stays usable meanwhile.
  async function fill(owner, build) {
    const drawings = [];
    views.set(owner, drawings);
    owner.dataset.drawn = false;
    owner.replaceChildren(...build().filter((node) => node !== null));
    for (const draw of drawings) {
      await new Promise((resolve) => setTimeout(resolve));
      if (views.get(owner) !== drawings) return;
      await draw();
    }
    owner.dataset.drawn = true;
  }

  function showComparison() {
    const [shown, owner] = [[...state.compared], byId("comparison")];
    fill(owner, () => {
      if (shown.length < 2) return [];
      if (shown.some((group) => group.age_unit !== shown[0].age_unit)) {
        return [element("p", { className: "warning" }, "These groups' ages are in different units.")];
      }
      const curve = (group) => rowsOf(detailOf(group)?.charts.mt.rows ?? group.outline);
      const rows = shown.flatMap((group) => curve(group).map((row) => ({ ...row, equipment_group: group.equipment_group })));
      return [chartOf("comparison", { rows }, shown, owner)];
    });
  }

  // One group

  function groupCharts(group, detail, owner) {
    const drawn = new Map();
    for (const [name, numbers] of Object.entries(detail?.charts ?? { mt: { rows: group.outline, population: null } })) {
      const datasets = Object.fromEntries(Object.entries(numbers).map(([key, columns]) => [key, rowsOf(columns)]));
      const parts = new Set(datasets.rows.map((row) => row.cohort ?? row.failure_mode ?? row.production_period));
      const repeatsTheWhole = parts.size === 1 && !parts.has(undefined);
      const pointless = name === "monthly_rate" && !group.failures;
      if (datasets.rows.length >= charts[name].fewest && !repeatsTheWhole && !pointless) {
        drawn.set(name, chartOf(name, datasets, [group], owner));
      }
    }
    if (drawn.has("mt") && drawn.has("at_risk")) {
      drawn.get("mt").append(drawn.get("at_risk"));
      drawn.delete("at_risk");
    }
    return element("div", { className: "charts" }, ...drawn.values());
  }

  function fitTable(fits, unit) {
    const METHODS = { mle: "maximum likelihood", mrr: "rank regression", weibayes: "WeiBayes" };
    const row = (tag, cells, title = "") => element("tr", { title }, ...cells.map((cell) => element(tag, {}, cell)));
    const body = fits.map((fit) => {
      const shape = figure(fit.shape) + between(fit.shape_lower, fit.shape_upper);
      const b10 = fit.b10 === null ? `over ${figure(fit.b10_lower)}` : figure(fit.b10) + between(fit.b10_lower, fit.b10_upper);
      return row("td", [fit.part, figure(fit.failures, 15), shape, figure(fit.scale), b10, METHODS[fit.method]], fit.reason);
    });
    const head = row("th", ["Life of", "Failures", "Shape", `Scale${unit && ` (${unit})`}`, "B10", "Method"]);
    return element("div", { className: "scroll" }, element("table", {}, head, ...body));
  }

  function showGroup() {
    const [group, owner] = [state.chosen, byId("group")];
    const detail = detailOf(group);
    const [fits, notes, requirements] = ["fits", "notes", "requirements"].map((key) => rowsOf(detail?.[key]));
    const note = ({ severity, message }) =>
      element("li", {}, element("span", { className: `tag ${severity}` }, severity), " ", message);
    const list = (wanted) => element("ul", { className: "notes" }, ...notes.filter(wanted).map(note));
    const titled = (title, any, content) => (any ? [element("h3", { className: "apart" }, title), content] : []);
    const isWarning = (each) => each.severity === "warning";
    fill(owner, () => [
      element("h2", {}, group.equipment_group),
      element("p", { className: "finding" }, group.finding),
      ...requirements.map(({ message }) => element("p", {}, message)),
      detail ? list(isWarning) : element("p", { className: "small" }, "This report has only an outline of this group."),
      groupCharts(group, detail, owner),
      ...titled("Recommended Weibull fits", fits.length, fitTable(fits, unitOf(group))),
      ...titled("Notes", !notes.every(isWarning), list((each) => !isWarning(each))),
    ]);
  }

  function choose(group) {
    state.chosen = group;
    showTable();
    showGroup();
    byId("group").scrollIntoView();
  }

  byId("search").oninput = showTable;
  byId("more").onclick = () => {
    state.shown *= 4;
    showTable();
  };
  for (const alert of document.querySelectorAll("#alerts [data-group]")) {
    const group = groups.find((each) => each.equipment_group === alert.dataset.group);
    if (group) alert.onclick = () => choose(group);
  }
  showTable();
  if (state.chosen) showGroup();
})();
