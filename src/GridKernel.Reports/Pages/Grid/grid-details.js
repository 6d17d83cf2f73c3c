
// Fills the box beside the drawing with the values, findings and meters of what is chosen.
function describeChosen(box, { buses, branches, meter }) {
  const mostListed = 60;
  const add = (parent, name, text = "", className = "") =>
    parent.appendChild(Object.assign(document.createElement(name), { textContent: text, className }));
  const busFacts = bus => [
    bus.kv > 0 && `${bus.kv} kV`,
    ["unobservable", "dead"].includes(bus.style) && bus.style,
    bus.vm !== null && `${bus.vm.toFixed(4)} p.u.${bus.va === null ? "" : ` at ${bus.va.toFixed(2)} deg`}`,
  ];
  const branchFacts = branch => [
    branch.isTransformer && "transformer",
    branch.isOpen && "open",
    branch.mva !== null && `${branch.mva} MVA`,
    branch.mva !== null && branch.rating > 0 && `${Math.round(100 * branch.mva / branch.rating)}% of ${branch.rating} MVA`,
  ];

  box.replaceChildren();
  box.hidden = buses.length + branches.length === 0;
  add(box, "button", "\u00d7").ariaLabel = "Close";
  const items = [...buses.slice(0, 4), ...branches.slice(0, 4)], told = new Set();
  for (const item of items) {
    add(box, "h3", item.from ? grid.branchTitle(item) : grid.busTitle(item));
    add(box, "p", (item.from ? branchFacts(item) : busFacts(item)).filter(Boolean).join(", "), "note");
    for (const mark of item.marks.filter(mark => !told.has(mark.detail)).slice(0, mostListed)) {
      told.add(mark.detail);
      add(box, "p", mark.detail, `finding ${mark.style}`);
    }
  }

  const meters = grid.meters.filter(other => branches.length > 0 ? branches.includes(other.branch) : other.bus === buses[0] && !buses[1])
    .sort((a, b) => (b === meter) - (a === meter) || Boolean(a.branch) - Boolean(b.branch));
  if (meters.length > 0) {
    const table = add(box, "table"), hasValues = "reading" in meters[0];
    const addRow = (cell, texts, className) => {
      const row = add(table, "tr", "", className);
      texts.slice(0, hasValues ? 4 : 2).forEach((text, column) => add(row, cell, text, column > 1 ? "number" : ""));
      return row;
    };
    addRow("th", ["meter", "measures", "reads", "estimate"]);
    for (const other of meters.slice(0, mostListed)) {
      const measures = `${other.type.symbol}${other.branch ? ` to ${grid.farBus(other).number}` : ""}`;
      const reading = other.reading === null ? "none" : `${other.reading} ${other.type.unit}`;
      addRow("td", [other.id, measures, reading, other.estimate ?? "none"], other === meter ? "chosen" : "").title = grid.meterPlace(other);
    }

    if (meters.length > mostListed) add(box, "p", `and ${meters.length - mostListed} more`, "note");
  }
}
