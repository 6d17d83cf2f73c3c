
// Draws what is in view, in pixels: from afar as a few long paths, and from near bus by bus. Users' text only ever becomes text nodes.
const drawGrid = (() => {
  const mostNearBuses = 350, mostNearBranches = 1500, mostFarLabels = 12, mostNearLabels = 100, longestLabel = 18, halfHeight = 9;
  const ring = "m-9 0a9 9 0 1 0 18 0a9 9 0 1 0 -18 0", diamond = "m0 -7.5l7.5 7.5l-7.5 7.5l-7.5 -7.5z";
  const dot = "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0";
  const shapes = {
    model: dot, overloaded: dot,
    low: "m-6 -4h12l-6 10z", high: "m-6 4h12l-6 -10z", spike: "m0 -5l5 5l-5 5l-5 -5z", doubt: ring, failure: ring, abnormal: ring,
  };
  const allWays = [1, 1.8].flatMap(far => [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]].map(way => [...way, far]));
  const shapeOf = mark => shapes[mark.style] ?? diamond;
  const at = point => `${Math.round(point.x * 10) / 10} ${Math.round(point.y * 10) / 10}`;
  const short = text => text.length > longestLabel ? `${[...text].slice(0, longestLabel).join("")}...` : text;
  const halfWidth = bus => 5 + 3.5 * Math.max(String(bus.number).length, 2);
  const overlap = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;

  // Map.groupBy is too new for the browsers of many control rooms.
  function groupBy(items, keyOf) {
    const groups = new Map();
    for (const item of items) {
      const key = keyOf(item);
      groups.has(key) ? groups.get(key).push(item) : groups.set(key, [item]);
    }

    return groups;
  }

  function add(parent, name, attributes, text) {
    const element = parent.appendChild(document.createElementNS(parent.namespaceURI, name));
    for (const key in attributes) element.setAttribute(key, attributes[key]);
    if (text !== undefined) element.textContent = text;
    return element;
  }

  const addPill = (parent, { x, y, w, h }) => add(parent, "rect", { x: x - w, y: y - h, width: 2 * w, height: 2 * h, rx: h });

  // The control point of a branch's curve: parallel branches bow apart.
  function bend({ from, to, corridor, lane, side }) {
    const dx = to.at.x - from.at.x, dy = to.at.y - from.at.y, length = Math.hypot(dx, dy) || 1;
    const offset = side * (lane - (corridor.length - 1) / 2) * Math.min(18, length / 3, 90 / corridor.length) / length;
    return { x: from.at.x + dx / 2 - dy * offset, y: from.at.y + dy / 2 + dx * offset };
  }

  function along(branch, share) {
    const middle = bend(branch), mix = axis => (1 - share) ** 2 * branch.from.at[axis] + 2 * share * (1 - share) * middle[axis]
      + share ** 2 * branch.to.at[axis];
    return { x: mix("x"), y: mix("y") };
  }

  const curve = branch => `M${at(branch.from.at)}Q${at(bend(branch))} ${at(branch.to.at)}`;
  const line = branch => `M${at(branch.from.at)}L${at(branch.to.at)}`;

  // Writes a text at the first place round a box that covers least, unless that covers more than a share of the text.
  function addLabel(scene, parent, box, text, { letterWidth = 9, ways = allWays, mostCovered = 0, style = "" } = {}) {
    const w = letterWidth * text.length / 2 + 2, h = 8;
    const depth = (a, b, axis, half) => Math.max(0, Math.min(a[half] + b[half] - Math.abs(a[axis] - b[axis]), 2 * a[half], 2 * b[half]));
    const [best] = ways.map(([dx, dy, far]) => ({ x: box.x + dx * (box.w * far + w + 1), y: box.y + dy * (box.h * far + h + 1), w, h }))
      .filter(place => place.x > w && place.x < scene.width - w && place.y > h && place.y < scene.height - h)
      .map(place => ({ ...place, covered: scene.taken.reduce((sum, b) => sum + depth(place, b, "x", "w") * depth(place, b, "y", "h"), 0) }))
      .sort((a, b) => a.covered - b.covered);
    if (best?.covered <= mostCovered * 4 * w * h) {
      scene.taken.push(best);
      add(parent, "text", { class: style, x: best.x, y: best.y + 4.5 }, text);
    }
  }

  function drawFar(svg, scene) {
    for (const [style, branches] of groupBy(scene.branches, branch => branch.isOpen ? "open" : branch.isTop ? "top" : "")) {
      svg.prepend(add(svg, "path", { class: `wires ${style}`, d: branches.map(line).join("") }));
    }

    const showsAll = scene.buses.length <= 4000;
    for (const [style, buses] of groupBy(scene.buses, bus => bus.style === "source" ? "" : bus.style)) {
      if (style || showsAll) add(svg, "path", { class: `dots ${style}`, d: buses.map(bus => `M${at(bus.at)}h0`).join("") });
    }

    // The rarest go on top, or the others would bury them.
    const kinds = [...groupBy(scene.marks, mark => mark.style)], centreOf = mark => mark.bus?.at ?? along(mark.branch, 0.5);
    for (const [style, marks] of [...kinds].sort((a, b) => b[1].length - a[1].length)) {
      const group = add(svg, "g", { class: `mark ${style}` });
      add(group, "path", { class: "line", d: marks.filter(mark => !mark.bus).map(mark => line(mark.branch)).join("") });
      add(group, "path", { d: marks.map(mark => `M${at(centreOf(mark))}${shapeOf(mark)}`).join("") });
    }

    const boxOf = mark => ({ ...centreOf(mark), w: 7, h: 7 });
    scene.taken = scene.marks.map(boxOf);
    for (const [style, marks] of kinds) {
      for (const mark of marks.slice(0, Math.ceil(mostFarLabels / kinds.length))) {
        addLabel(scene, add(svg, "g", { class: `mark ${style}` }), boxOf(mark), short(mark.label));
      }
    }
  }

  function drawBranches(svg, scene) {
    for (const branch of scene.branches) {
      // Only a finding about the branch itself colours it: a meter on it has a symbol of its own.
      const style = branch.marks.find(mark => !mark.bus && scene.shows(mark))?.style ?? "", d = curve(branch);
      if (style) add(svg, "path", { class: `halo ${style}`, d });
      const classes = ["branch", style, branch.isOpen && "open", branch.isTop && "top"].filter(Boolean).join(" ");
      add(add(svg, "path", { class: classes, d }), "title", {}, `Branch ${branch.number}`);
      if (branch.isTransformer && Math.hypot(branch.from.at.x - branch.to.at.x, branch.from.at.y - branch.to.at.y) > 30) {
        const { x, y } = along(branch, 0.5);
        add(svg, "circle", { class: "transformer", cx: x, cy: y, r: 4 });
      }
    }
  }

  // A bus shows its number if there is room, and the chosen and the marked ones take their room first.
  function drawBuses(svg, scene) {
    const rank = bus => scene.chosenBuses.has(bus) ? 0 : bus.marks.length > 0 ? 1 : 2;
    for (const bus of [...scene.buses].sort((a, b) => rank(a) - rank(b))) {
      const pill = { ...bus.at, w: halfWidth(bus), h: halfHeight };
      bus.box = scene.taken.some(other => overlap(pill, other)) ? { ...bus.at, w: 3.5, h: 3.5 } : pill;
      scene.taken.push(bus.box);
    }

    for (const bus of [...scene.buses].sort((a, b) => a.box.h - b.box.h)) {
      const group = add(svg, "g", { class: `bus ${bus.style}` });
      add(group, "title", {}, `${grid.busTitle(bus)}${bus.vm === null ? "" : `: ${bus.vm.toFixed(4)} p.u.`}`);
      if (bus.box.h === halfHeight) {
        addPill(group, bus.box);
        add(group, "text", { x: bus.at.x, y: bus.at.y + 4 }, bus.number);
      } else {
        add(group, "circle", { cx: bus.at.x, cy: bus.at.y, r: bus.box.h });
      }
    }
  }

  // One symbol for the findings of one kind at one place: a ring round a bus, a diamond at a branch's end, or only a label on a branch.
  function addSymbol(group, mark, rings) {
    const { bus, branch } = mark;
    if (!bus) return { ...along(branch, 0.5), w: 5, h: 5 };
    if (!branch) {
      rings.set(bus, (rings.get(bus) ?? 0) + 4);
      const box = { ...bus.box, w: bus.box.w + rings.get(bus), h: bus.box.h + rings.get(bus) };
      addPill(group, box);
      return box;
    }

    const [a, b] = [branch.from.at, branch.to.at], reaches = Math.hypot((b.x - a.x) / (bus.box.w + 11), (b.y - a.y) / (bus.box.h + 11));
    const share = 1 / Math.max(reaches, 2.2), centre = along(branch, bus === branch.from ? share : 1 - share);
    add(group, "path", { d: `M${at(centre)}${shapeOf(mark)}` });
    return { ...centre, w: 7, h: 7 };
  }

  function drawNear(svg, scene) {
    drawBranches(svg, scene);
    drawBuses(svg, scene);
    const rings = new Map(), places = groupBy(scene.marks, mark => `${mark.style} ${mark.bus?.number} ${mark.branch?.number}`);
    const symbols = [...places.values()].map(marks => {
      const group = add(svg, "g", { class: `mark ${marks[0].style}` });
      add(group, "title", {}, marks.map(mark => mark.detail).join("; "));
      return { group, box: addSymbol(group, marks[0], rings), label: short(marks[0].label) + (marks[1] ? ` +${marks.length - 1}` : "") };
    });
    scene.taken.push(...symbols.map(symbol => symbol.box));
    for (const { group, box, label } of symbols.slice(0, mostNearLabels)) addLabel(scene, group, box, label, { mostCovered: 0.15 });
    for (const bus of scene.buses.length <= 80 ? scene.buses : []) {
      // A name further off could be taken for a neighbour's.
      const options = { letterWidth: 6.5, ways: allWays.slice(0, 2), style: "name" };
      if (bus.name && bus.box.h === halfHeight) addLabel(scene, svg, bus.box, short(bus.name), options);
    }
  }

  // Returns what is in view, with the place of each bus in its "at".
  return (svg, { x, y, scale, width, height }, chosen, hiddenStyles) => {
    for (const bus of grid.buses) bus.at = { x: (bus.x - x) * scale + width / 2, y: (bus.y - y) * scale + height / 2 };
    const meets = (a, b) => Math.max(a.x, b.x) > -20 && Math.min(a.x, b.x) < width + 20
      && Math.max(a.y, b.y) > -20 && Math.min(a.y, b.y) < height + 20;
    const isInView = item => item.from ? meets(item.from.at, item.to.at) : meets(item.at, item.at);
    const shows = mark => !hiddenStyles.has(mark.style);
    const scene = {
      width, height, shows, taken: [], buses: grid.buses.filter(isInView), branches: grid.branches.filter(isInView),
      marks: grid.marks.filter(mark => shows(mark) && isInView(mark.bus ?? mark.branch)),
      chosenBuses: new Set([...chosen.buses, ...chosen.branches.flatMap(branch => [branch.from, branch.to])]),
    };
    scene.isNear = scene.buses.length <= mostNearBuses && scene.branches.length <= mostNearBranches;
    scene.middleOf = scene.isNear ? branch => along(branch, 0.5) : undefined;
    svg.replaceChildren();
    (scene.isNear ? drawNear : drawFar)(svg, scene);
    for (const branch of chosen.branches) svg.prepend(add(svg, "path", { class: "chosen", d: curve(branch) }));
    for (const bus of chosen.buses) {
      svg.prepend(add(svg, "circle", { class: "chosen", cx: bus.at.x, cy: bus.at.y, r: halfWidth(bus) + 13 }));
    }

    return scene;
  };
})();
