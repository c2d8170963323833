// The feeder map, coloured by a quantity at the slider's time.

const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];
const MAP_WIDTH = 1200, MAP_MARGIN = 36;

function mapColour(share) {
  const at = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1), k = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[k].map((from, i) => Math.round(from + (at - k) * (VIRIDIS[k + 1][i] - from)))})`;
}

function shape(parent, tag, attributes) {
  const node = parent.appendChild(document.createElementNS('http://www.w3.org/2000/svg', tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

/** A one-line diagram: the longest path runs straight, and each lateral takes the nearest row that has room. */
function treePoints(buses) {
  const children = buses.map(() => []), reach = buses.map(() => 0), points = buses.map(() => ({x: 0, y: 0}));
  buses.forEach(({parent}, k) => {
    if (parent != null) children[parent].push(k), points[k].x = points[parent].x + 1;
  });
  for (let k = buses.length - 1; k >= 0; --k) {  // parents come before their children
    children[k].sort((a, b) => reach[b] - reach[a]);
    reach[k] = children[k].length ? reach[children[k][0]] + 1 : 0;
  }
  // Laterals are placed from the far end back, each beyond all that it passes, so that no lines cross.
  const used = {1: [], [-1]: []};
  const waiting = buses.flatMap(({parent}, k) => parent == null ? [[k, 0]] : []);
  while (waiting.length > 0) {
    const [head, given] = waiting.pop(), from = points[head].x, to = from + reach[head];
    const free = side => 1 + used[side].slice(from, to + 1).reduce((a, b) => Math.max(a, b), 0);
    const trunk = head === 0, side = given || (free(1) <= free(-1) ? 1 : -1), row = trunk ? 0 : free(side);
    for (let k = head; k !== undefined; k = children[k][0]) {
      points[k].y = side * row;
      used[side][points[k].x] = row;
      for (const child of children[k].slice(1).reverse()) waiting.push([child, trunk ? 0 : side]);
    }
    if (!trunk && from > 0) used[side][from - 1] = Math.max(used[side][from - 1] ?? 0, row);
  }
  return points;
}

/** North is up. A bus without coordinates sits on its parent. */
function surveyedPoints(buses) {
  const known = bus => bus.x != null && bus.y != null, points = [];
  for (const bus of buses) {
    const source = known(bus) ? bus : bus.parent == null ? buses.find(known) : null;
    points.push(source ? {x: source.x, y: -source.y} : points[bus.parent]);
  }
  return points;
}

function fitted(points, toScale) {
  const [left, right] = extent(points.map(p => p.x)), [top, bottom] = extent(points.map(p => p.y));
  let across = (MAP_WIDTH - 2 * MAP_MARGIN) / (right - left || 1), down = 600 / (bottom - top || 1);
  if (toScale) {
    across = down = Math.min(right > left ? across : Infinity, bottom > top ? down : across);
  } else {
    [across, down] = [Math.min(across, 120), Math.min(down, 50)];
  }
  const indent = (MAP_WIDTH - across * (right - left)) / 2;
  return {
    height: down * (bottom - top) + 2 * MAP_MARGIN,
    points: points.map(({x, y}) => ({x: indent + (x - left) * across, y: MAP_MARGIN + (y - top) * down})),
  };
}

function drawFeeder(svg, buses, surveyed, isAttacked) {
  const {points, height} = fitted(surveyed ? surveyedPoints(buses) : treePoints(buses), surveyed);
  const radius = buses.length <= 200 ? 7 : buses.length <= 1000 ? 4 : 2.5;
  svg.replaceChildren();
  svg.setAttribute('viewBox', `0 0 ${MAP_WIDTH} ${height}`);
  const lines = buses.flatMap(({parent}, k) => {
    const from = points[parent], to = points[k];
    return from ? [`M${from.x} ${from.y}${surveyed ? `L${to.x} ${to.y}` : `V${to.y}H${to.x}`}`] : [];
  });
  shape(svg, 'path', {d: lines.join(''), fill: 'none', stroke: '#9aa4b0', 'stroke-width': radius / 4});
  const marks = buses.map((bus, k) => {
    const {x, y} = points[k], side = 2 * radius + 4;
    if (isAttacked(bus.name))
      shape(svg, 'circle', {cx: x, cy: y, r: radius + 4, fill: 'none', stroke: RED, 'stroke-width': 2});
    const mark = k === 0 ? shape(svg, 'rect', {x: x - side / 2, y: y - side / 2, width: side, height: side}) :
                           shape(svg, 'circle', {cx: x, cy: y, r: radius});
    Object.assign(mark.style, {stroke: '#1c253066', strokeWidth: radius / 10});
    mark.dataset.bus = k;
    if (buses.length <= 200) {
      const name = bus.name.length > 8 ? `${bus.name.slice(0, 7)}…` : bus.name;
      shape(svg, 'text', {x: x + radius + 1, y: y - radius}).textContent = name;
    }
    return mark;
  });
  svg.append(marks[0]);  // over any bus at the same place
  return marks;
}

function showMap(run) {
  const {buses, prices, voltages, mapped} = run.feeder;
  const quantities = [
    ...PRICES.map(price => ({...price, frames: prices})), {label: 'Voltage [pu]', key: 'v_pu', frames: voltages}
  ].filter(({frames, key}) => frames.some(frame => frame[key].some(value => value != null)));
  const {controls, cards} = addSection('Feeder map');
  if (!mapped || quantities.length === 0)
    return addCard(cards, true, 'A map needs buses.csv, and rows in dlmp.csv or voltages.csv.');
  const placed = buses.filter(bus => bus.x != null && bus.y != null).length;
  const layouts = placed > buses.length / 2 && placed > 1 ? ['Coordinates', 'Tree'] : ['Tree'];
  const quantity = addSelect(controls, 'Colour', quantities.map(({label}) => label));
  const scope = addSelect(controls, 'Scale', ['Whole run', 'This moment']);
  const layout = addSelect(layouts.length > 1 ? controls : element('div'), 'Layout', layouts);
  const slider = element('input', {type: 'range', id: 'map-time', min: 0}), clock = element('output');
  controls.append(element('label', {className: 'slider'}, 'Time', slider), clock);

  const card = addCard(cards, true), svg = shape(card, 'svg', {id: 'map', role: 'img', 'aria-label': 'Feeder map'});
  const ramp = element('div'), ticks = element('div'), unit = element('b'),
        tip = element('div', {className: 'tip', hidden: true});
  ramp.style.background = `linear-gradient(to right, ${VIRIDIS.map(rgb => `rgb(${rgb})`)})`;
  const key = element(
      'span', {},
      'The square is the substation. A red ring marks a target of an attack at any time. White is no value.');
  card.append(element('div', {className: 'legend'}, unit, element('div', {className: 'scale'}, ramp, ticks), key), tip);

  const targets = new Set(run.attacks.flatMap(({target}) => [target, ...target.split(' ')]));
  let marks, chosen, frame, wholeRun;
  const paint = () => {
    frame = chosen.frames[slider.value];
    const values = frame[chosen.key], [low, high] = scope.selectedIndex === 0 ? wholeRun : extent(values);
    const colour = value => value == null ? '#fff' : mapColour(high > low ? (value - low) / (high - low) : 0.5);
    marks.forEach((mark, k) => mark.setAttribute('fill', colour(values[k])));
    const decimals = Math.min(Math.max(Math.ceil(-Math.log10(high - low)) + 2, 0), 4);
    ticks.replaceChildren(...[0, 1, 2, 3, 4].map(
        k => element('span', {}, high >= low ? (low + k * (high - low) / 4).toFixed(decimals) : '')));
    const attacked = run.attacks.some(({from, to}) => from <= frame.time_s && frame.time_s < (to ?? Infinity));
    clock.value =
        elapsed(frame.time_s) + (frame.clearing ? ` · clearing ${frame.clearing}` : '') + (attacked ? ' · attack' : '');
  };
  const choose = () => {
    const time = frame?.time_s ?? 0;
    chosen = quantities[quantity.selectedIndex];
    wholeRun = extent(chosen.frames.flatMap(each => extent(each[chosen.key]).filter(Number.isFinite)));
    unit.textContent = chosen.label;
    slider.max = chosen.frames.length - 1;
    slider.value = Math.max(chosen.frames.findLastIndex(each => each.time_s <= time), 0);
  };
  // Where the wholesale price moves, it would drown the differences between buses.
  const [cheapest, dearest] = extent(run.pcc.price_usd_per_mwh);
  if (dearest > cheapest) scope.selectedIndex = 1;
  drawOn([quantity, ...run.phaseControls], choose);
  drawOn(
      [layout],
      () => marks = drawFeeder(
          svg, buses, layout.value === 'Coordinates', name => targets.has(name) || targets.has(`smo-${name}`)));
  drawOn([quantity, scope, layout, slider, ...run.phaseControls], paint);

  svg.addEventListener('pointerleave', () => tip.hidden = true);
  svg.addEventListener('pointermove', ({target, clientX, clientY}) => {
    const k = target.dataset.bus;
    tip.hidden = k === undefined;
    if (tip.hidden) return;
    tip.textContent = `Bus ${buses[k].name}\n${chosen.label}: ${formatted(frame[chosen.key][k])}`;
    if (chosen.key === 'v_pu') tip.textContent += `\nLimits [pu]: ${buses[k].limits.map(formatted).join(' to ')}`;
    Object.assign(
        tip.style, {left: `${Math.min(clientX + 12, innerWidth - tip.offsetWidth - 20)}px`, top: `${clientY + 14}px`});
  });
}
