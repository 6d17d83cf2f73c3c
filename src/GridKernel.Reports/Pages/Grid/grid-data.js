
// Turns the columns that GridJson.cs wrote into objects that refer to one another, and searches them.
const grid = (() => {
  const data = JSON.parse(document.getElementById("grid-data").textContent);
  const rows = table => {
    const names = Object.keys(table);
    return table[names[0]].map((_, index) => {
      const row = {};
      for (const name of names) row[name] = table[name][index];
      return row;
    });
  };

  const [buses, branches, meters, types, marks] = [data.buses, data.branches, data.meters, data.types, data.marks].map(rows);
  const busOf = new Map(buses.map(bus => [bus.number, bus])), branchOf = new Map(branches.map(branch => [branch.number, branch]));
  const corridors = new Map();

  // The highest voltages are drawn darker, which gives a large grid its shape. A few buses above them do not count.
  const levels = Float64Array.from(buses, bus => bus.kv).sort(), topKilovolts = 0.8 * levels[Math.floor(0.95 * levels.length)];
  for (const bus of buses) bus.marks = [];
  for (const branch of branches) {
    const key = Math.min(branch.from, branch.to) * buses.length + Math.max(branch.from, branch.to);
    if (!corridors.has(key)) corridors.set(key, []);
    Object.assign(branch, { side: branch.from < branch.to ? 1 : -1, from: buses[branch.from], to: buses[branch.to], marks: [] });
    branch.corridor = corridors.get(key);
    branch.lane = branch.corridor.push(branch) - 1;
    branch.isTop = Math.min(branch.from.kv, branch.to.kv) > topKilovolts && levels[Math.floor(0.3 * levels.length)] < topKilovolts;
  }

  for (const meter of meters) Object.assign(meter, { type: types[meter.type], bus: buses[meter.bus], branch: branchOf.get(meter.branch) });
  for (const mark of marks) {
    Object.assign(mark, { bus: busOf.get(mark.bus), branch: branchOf.get(mark.branch) });
    mark.bus?.marks.push(mark);
    mark.branch?.marks.push(mark);
  }

  const busTitle = bus => `Bus ${bus.number} ${bus.name}`.trimEnd();
  const branchTitle = branch => `Branch ${branch.number}, from bus ${branch.from.number} to bus ${branch.to.number}`;
  const farBus = ({ bus, branch }) => branch.from === bus ? branch.to : branch.from;
  const meterPlace = meter => `${meter.type.symbol} at bus ${meter.bus.number}`
    + (meter.branch ? `, branch ${meter.branch.number} to bus ${farBus(meter).number}` : "");

  // Case and accents do not matter.
  const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  // The best matches of a text, each as a title, a hint and what to show: whole words first, then starts, then any part.
  function search(text, most) {
    const wanted = plain(text.trim()), [, kind, number] = /^(bus|branch)?\s*(-?\d+)$/.exec(wanted) ?? [];
    const ranks = [[], [], []];
    let count = 0;
    const add = (rank, describe) => {
      count++;
      if (ranks[rank].length < most) ranks[rank].push(describe());
    };
    const match = (key, describe) => key.includes(wanted) && add(key === wanted ? 0 : key.startsWith(wanted) ? 1 : 2, describe);
    const ofBus = bus => () => ({ title: busTitle(bus), hint: bus.kv > 0 ? `${bus.kv} kV` : "", buses: [bus], branches: [] });
    const numbered = kind === "branch" ? undefined : busOf.get(Number(number));
    if (numbered) add(0, ofBus(numbered));
    for (const bus of buses) {
      if (bus !== numbered) match(bus.key ??= plain(bus.name), ofBus(bus));
    }

    const branch = kind === "bus" ? undefined : branchOf.get(Number(number));
    if (branch) add(kind ? 0 : 1, () => ({ title: branchTitle(branch), hint: "", buses: [], branches: [branch] }));
    for (const meter of meters) {
      match(meter.key ??= plain(meter.id), () => (
        { title: meter.id, hint: meterPlace(meter), buses: [meter.bus], branches: meter.branch ? [meter.branch] : [], meter }));
    }

    return { hits: ranks.flat().slice(0, most), count };
  }

  return { buses, branches, meters, marks, busOf, branchOf, busTitle, branchTitle, farBus, meterPlace, search };
})();
