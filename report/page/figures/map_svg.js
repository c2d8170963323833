// The feeder map: {title, note, buses, isSurveyed, attacked: [bool], values, scale: [low, high], valueLabel, time_s,
// supply}. A map without a valueLabel shows the supply alone.

const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];

function mapColour(share) {
  const at = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1);
  const k = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[k].map((from, i) => Math.round(from + (at - k) * (VIRIDIS[k + 1][i] - from)))})`;
}

function drawColourScale({scale: [low, high], valueLabel}, top, width) {
  const shades = 64;
  const left = 26;
  const length = Math.min(width - 2 * left, 420);
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(high - low)) + 2, 0), 4);
  const parts = [label(left, top + 12, valueLabel)];
  for (let k = 0; k < shades; ++k) {
    const extents = {x: left + k * length / shades, y: top + 19, width: length / shades + 0.5, height: 12};
    parts.push(tag('rect', {...extents, fill: mapColour((k + 0.5) / shades)}));
  }
  for (const share of high >= low ? [0, 0.25, 0.5, 0.75, 1] : []) {
    const text = (low + share * (high - low)).toFixed(decimals);
    parts.push(label(left + share * length, top + 46, text, {'text-anchor': 'middle'}));
  }
  return {markup: tag('g', {class: 'colour-scale', 'shape-rendering': 'crispEdges'}, parts.join('')), end: top + 54};
}

/** A name that would run into an earlier one is left out. */
function drawBusNames(buses, points, radius, width) {
  const size = 9.5;
  const placed = [];
  return buses.map((bus, k) => {
    const text = shortened(bus.name, 10);
    const length = textWidth(text, size);
    const box = {x: Math.min(points[k].x + radius, width - length - 2), y: points[k].y - radius - 1, length};
    const overlaps = other =>
        Math.abs(other.y - box.y) < size && other.x < box.x + length && box.x < other.x + other.length;
    if (placed.some(overlaps)) return '';
    placed.push(box);
    return label(box.x, box.y, text, {'font-size': size, opacity: 0.8});
  }).join('');
}

/** The ties, and a cross on each open line. */
function drawSwitchedLines({supply, isSurveyed}, points, radius) {
  const stroke = {fill: 'none', 'stroke-width': Math.max(radius / 3, 1.5)};
  return supply.lines.map(({from, to, isTie, isClosed}) => {
    const [a, b] = [points[from], points[to]];
    const tie = tag('path', {d: `M${a.x} ${a.y}L${b.x} ${b.y}`, ...stroke, stroke: isClosed ? GREEN : GREY,
                             'stroke-dasharray': '6 4', class: 'tie'});
    // In the tree a line ends with a level stretch.
    const middle = {x: (a.x + b.x) / 2, y: isTie || isSurveyed ? (a.y + b.y) / 2 : b.y};
    const corner = `M${pixel(middle.x - radius)} ${pixel(middle.y - radius)}`;
    const side = pixel(2 * radius);
    const cross = tag('path', {d: `${corner}l${side} ${side}m0 -${side}l-${side} ${side}`, ...stroke,
                               stroke: isTie ? GREY : RED, class: 'open-line'});
    return (isTie ? tie : '') + (isClosed ? '' : cross);
  }).join('');
}

function busFill({values, scale: [low, high], valueLabel, supply}, k) {
  if (supply?.sources[k] === 'none') return '#000';
  if (!valueLabel) return supply.sources[k] === 'island' ? ORANGE : BLUE;
  return values[k] == null ? '#fff' : mapColour(high > low ? (values[k] - low) / (high - low) : 0.5);
}

function drawMap(map, width) {
  const {buses, supply} = map;
  const {points, height} = mapLayout(buses, map.isSurveyed, width);
  const radius = Math.min(Math.max(width / Math.sqrt(buses.length) / 14, 2.5), 7);
  const lines = buses.flatMap(({parent}, k) => {
    const [from, to] = [points[parent], points[k]];
    return from ? [`M${from.x} ${from.y}${map.isSurveyed ? `L${to.x} ${to.y}` : `V${to.y}H${to.x}`}`] : [];
  });
  const marks = buses.map((bus, k) => {
    const {x, y} = points[k];
    const isInIsland = supply?.sources[k] === 'island';
    const outline = isInIsland ? {stroke: ORANGE, 'stroke-width': radius / 2.5} : {stroke: GREY, 'stroke-width': radius / 8};
    const style = {'data-bus': k, fill: busFill(map, k), ...outline};
    const side = 2 * radius + 4;
    const ring =
        tag('circle', {cx: x, cy: y, r: 1.6 * radius, fill: 'none', stroke: RED, 'stroke-width': radius / 3.5});
    const mark = k === 0 ? tag('rect', {x: x - side / 2, y: y - side / 2, width: side, height: side, ...style}) :
                           tag('circle', {cx: x, cy: y, r: radius, ...style});
    return (map.attacked[k] ? ring : '') + mark;
  });
  marks.push(marks.shift());  // the substation lies over any bus at the same place
  const scale = map.valueLabel ? drawColourScale(map, height, width) : {markup: '', end: height};
  const switched = supply ? drawSwitchedLines(map, points, radius) : '';
  const feeder = tag('path', {d: lines.join(''), fill: 'none', stroke: GREY, 'stroke-width': Math.max(radius / 4, 1)});
  const names = buses.length <= 200 && radius >= 5 ? drawBusNames(buses, points, radius, width) : '';
  return {body: feeder + marks.join('') + switched + names + scale.markup, width, height: scale.end, points};
}

function mapCsv({buses, values, attacked, valueLabel, time_s, supply}) {
  const columns = Object.entries({
    time_s: () => time_s,
    bus: k => buses[k].name,
    parent: k => buses[buses[k].parent]?.name,
    ...valueLabel ? {[valueLabel]: k => values[k]} : {},
    attacked: k => Number(attacked[k]),
    ...supply ? {source: k => supply.sources[k], island: k => supply.islands[k]} : {},
  });
  const rows = buses.map((_, k) => columns.map(([, cell]) => cell(k)));
  return csvText([columns.map(([name]) => name), ...rows]);
}
