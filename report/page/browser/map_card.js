// The feeder map on the page, with its time slider and its tooltip.

const MAP_KEYS = 'The arrow keys go from bus to bus.';
const FARTHEST_BUS_PX = 24;

class MapCard extends FigureCard {
  constructor(card, item, change) {
    super(card, item, change);
    this.slider = element('input', {type: 'range', id: 'map-time', min: 0, autocomplete: 'off'});
    this.clock = element('output');
    this.head.after(element(
        'div', {className: 'controls'}, element('label', {className: 'slider'}, 'Time', this.slider), this.clock));
    this.slider.addEventListener('input', () => change({at: this.content.slider.times[this.slider.value]}));
    for (const type of ['pointermove', 'pointerdown']) this.plot.addEventListener(type, event => this.point(event));
    this.plot.addEventListener('keydown', event => this.key(event));
  }

  show(map, width) {
    this.showText(map, MAP_KEYS);
    this.slider.max = map.slider.times.length - 1;
    this.slider.value = map.slider.position;
    this.slider.setAttribute('aria-valuetext', map.slider.moment);
    this.clock.value = map.slider.moment;
    this.drawing = drawMap(map, width);
    this.plot.replaceChildren(svgElement(this.drawing));
    if (!this.tip.hidden) this.read(this.bus);
  }

  read(k) {
    const {buses, values, valueLabel, hasLimits, time_s, supply} = this.content;
    const lines = [`Bus ${buses[k].name} at ${elapsed(time_s)}`];
    if (valueLabel) lines.push(`${valueLabel}: ${formatted(values[k])}`);
    if (supply) lines.push(`Supply: ${supplyWords(supply, k)}`);
    if (hasLimits) lines.push(`Limits [pu]: ${buses[k].limits.map(formatted).join(' to ')}`);
    this.bus = k;
    this.showTip(lines.join('\n'), this.drawing.points[k].x, this.drawing.points[k].y + 10);
  }

  point(event) {
    const {x, y} = this.placeOf(event);
    const distances = this.drawing.points.map(point => Math.hypot(point.x - x, point.y - y));
    const nearest = nearestIndex(distances, 0);
    if (distances[nearest] > FARTHEST_BUS_PX) return this.hideTip();
    this.read(nearest);
  }

  key(event) {
    const step = {ArrowRight: 1, ArrowLeft: -1}[event.key];
    if (event.key === 'Escape') this.hideTip();
    if (!step || event.altKey) return;
    event.preventDefault();
    const count = this.content.buses.length;
    this.read(this.tip.hidden ? this.bus ?? 0 : (this.bus + step + count) % count);
  }
}
