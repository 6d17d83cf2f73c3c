
// Pans and zooms the drawing, and brings into view what a link, a search or a click has chosen.
{
  const [svg, details, finder, found] = ["svg.grid", "#details", "#find", "#found"].map(selector => document.querySelector(selector));
  const nothing = { buses: [], branches: [] }, hiddenStyles = new Set();

  // A scale of 1 leaves a usual branch room for the numbers of its buses.
  const view = { x: 0, y: 0, scale: 1, width: 0, height: 0 }, margin = 45, roomyScale = 1.3, largestScale = 20;
  let chosen = nothing, scene, isWhole = true, frame = 0;

  function draw() {
    cancelAnimationFrame(frame);
    scene = drawGrid(svg, view, chosen, hiddenStyles);
  }

  function drawSoon() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  // The middle of some buses, and the largest scale that shows them all in a part of the view that is so wide.
  function fit(buses, width) {
    const range = axis => buses.reduce(([low, high], bus) => [Math.min(low, bus[axis]), Math.max(high, bus[axis])], [Infinity, -Infinity]);
    const [[left, right], [top, bottom]] = [range("x"), range("y")];
    const room = length => Math.max(length - 2 * margin, margin);
    const scale = Math.min(room(width) / (right - left), room(view.height) / (bottom - top));
    return { x: (left + right) / 2, y: (top + bottom) / 2, scale };
  }

  function wholeView() {
    const whole = fit(grid.buses, view.width);
    return { ...whole, scale: Math.min(whole.scale, roomyScale) };
  }

  function showWhole() {
    Object.assign(view, wholeView());
    isWhole = true;
    draw();
  }

  function zoom(factor, x = view.width / 2, y = view.height / 2) {
    const whole = wholeView(), scale = Math.min(view.scale * factor, largestScale), shift = 1 / view.scale - 1 / scale;
    isWhole = scale <= whole.scale;
    Object.assign(view, isWhole ? whole : { x: view.x + (x - view.width / 2) * shift, y: view.y + (y - view.height / 2) * shift, scale });
    drawSoon();
  }

  function pan(dx, dy) {
    Object.assign(view, { x: view.x - dx / view.scale, y: view.y - dy / view.scale });
    isWhole = false;
    drawSoon();
  }

  function choose(target) {
    describeChosen(details, chosen = target);
    draw();
  }

  // Centres the target beside the details, so near that its neighbours can be read, but not so near that a part of it is lost.
  function show(target) {
    const buses = [...target.buses, ...target.branches.flatMap(branch => [branch.from, branch.to])];
    if (buses.length === 0) return;
    describeChosen(details, chosen = target);
    const covered = getComputedStyle(details).position === "absolute" ? details.offsetWidth : 0, width = view.width - covered;
    const place = fit(buses, width), neighbours = 40;
    const distances = Float64Array.from(grid.buses, bus => Math.hypot(bus.x - place.x, bus.y - place.y)).sort();
    const legible = Math.min(width, view.height) / 2 / (distances[neighbours] ?? Infinity);
    const scale = Math.min(place.scale, Math.max(legible, roomyScale), largestScale);
    Object.assign(view, { x: place.x + covered / 2 / scale, y: place.y, scale });
    isWhole = false;
    draw();
  }

  // A bus near the pointer, a marked one first, or else a branch.
  function pick(x, y) {
    const distance = point => Math.hypot(point.x - x, point.y - y);
    const toSegment = (a, b) => {
      const dx = b.x - a.x, dy = b.y - a.y, share = Math.min(Math.max(((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      return distance({ x: a.x + share * dx, y: a.y + share * dy });
    };
    const toBranch = branch => {
      const middle = scene.middleOf?.(branch) ?? branch.from.at;
      return Math.min(toSegment(branch.from.at, middle), toSegment(middle, branch.to.at));
    };
    const nearest = (items, measure, reach) => items.map(item => [measure(item), item]).filter(([gap]) => gap <= reach)
      .sort(([a], [b]) => a - b)[0]?.[1];
    const target = (bus, branch) => ({ buses: bus ? [bus] : [], branches: branch ? [branch] : [] });
    const mark = scene.isNear ? undefined : nearest(scene.marks, ({ bus, branch }) => bus ? distance(bus.at) : toBranch(branch), 10);
    const bus = nearest(scene.buses, other => distance(other.at), 16);
    return mark ? target(mark.bus, mark.branch) : target(bus, !bus && nearest(scene.branches, toBranch, 9));
  }

  const local = event => [event.clientX - svg.getBoundingClientRect().left, event.clientY - svg.getBoundingClientRect().top];
  const pointers = new Map();
  let travel = 0;
  svg.addEventListener("pointerdown", event => {
    if (event.button !== 0) return;
    svg.setPointerCapture(event.pointerId);
    travel = pointers.size === 0 ? 0 : Infinity;
    pointers.set(event.pointerId, local(event));
  });
  svg.addEventListener("pointermove", event => {
    if (!pointers.has(event.pointerId)) return;
    const [oldX, oldY] = pointers.get(event.pointerId), [x, y] = local(event);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [x, y]);
    travel += Math.hypot(x - oldX, y - oldY);
    if (other) zoom((Math.hypot(x - other[0], y - other[1]) + 1) / (Math.hypot(oldX - other[0], oldY - other[1]) + 1), ...other);
    else pan(x - oldX, y - oldY);
  });
  svg.addEventListener("pointercancel", event => pointers.delete(event.pointerId));
  svg.addEventListener("pointerup", event => {
    if (!pointers.delete(event.pointerId) || travel > 5) return;
    (scene.isNear ? choose : show)(pick(...local(event)));
  });
  svg.addEventListener("wheel", event => {
    // With the whole grid in view, scrolling down goes on down the page.
    if (isWhole && event.deltaY > 0 && !event.ctrlKey) return;
    event.preventDefault();
    zoom(2 ** (-event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 250 : 8)), ...local(event));
  }, { passive: false });
  svg.addEventListener("keydown", event => {
    const action = {
      ArrowLeft: () => pan(80, 0), ArrowRight: () => pan(-80, 0), ArrowUp: () => pan(0, 80), ArrowDown: () => pan(0, -80),
      "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(0.5), 0: showWhole, Escape: () => choose(nothing),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });

  document.getElementById("zoom-in").addEventListener("click", () => zoom(2));
  document.getElementById("zoom-out").addEventListener("click", () => zoom(0.5));
  document.getElementById("zoom-all").addEventListener("click", () => {
    describeChosen(details, nothing);
    showWhole();
  });
  details.addEventListener("click", event => event.target.closest("button") && choose(nothing));
  for (const layer of document.querySelectorAll("#grid .key input")) {
    layer.checked = true;
    layer.addEventListener("change", () => {
      hiddenStyles[layer.checked ? "delete" : "add"](layer.value);
      draw();
    });
  }

  document.addEventListener("click", event => {
    const link = event.target.closest("a[data-buses]");
    const named = (numbers, byNumber) => numbers.split(" ").filter(Boolean).map(number => byNumber.get(Number(number))).filter(Boolean);
    if (link) show({ buses: named(link.dataset.buses, grid.busOf), branches: named(link.dataset.branches, grid.branchOf) });
    if (!event.target.closest(".finder")) found.hidden = true;
  });

  function listMatches() {
    found.hidden = finder.value.trim() === "";
    const { hits, count } = found.hidden ? { hits: [], count: 0 } : grid.search(finder.value, 10);
    const item = (name, ...content) => {
      const element = found.appendChild(document.createElement("li")).appendChild(document.createElement(name));
      element.append(...content);
      return element;
    };
    found.replaceChildren();
    for (const hit of hits) {
      item("button", Object.assign(document.createElement("b"), { textContent: hit.title }), hit.hint).addEventListener("click", () => {
        found.hidden = true;
        show(hit);
      });
    }

    if (count !== hits.length || count === 0) item("p", count === 0 ? "Nothing has that name." : `and ${count - hits.length} more`);
  }

  finder.addEventListener("input", listMatches);
  finder.addEventListener("focus", listMatches);
  finder.parentElement.addEventListener("keydown", event => {
    const stops = [finder, ...found.querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Enter" && event.target === finder) {
      stops[1]?.click();
    } else if (event.key === "Escape") {
      found.hidden = true;
    }
  });

  function resize() {
    Object.assign(view, { width: svg.clientWidth, height: svg.clientHeight });
    svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
    (isWhole ? showWhole : draw)();
  }

  document.querySelector(".tools").hidden = false;
  resize();
  new ResizeObserver(() => (view.width !== svg.clientWidth || view.height !== svg.clientHeight) && resize()).observe(svg.parentElement);
}
