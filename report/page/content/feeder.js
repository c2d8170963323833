// The section of a run's page with the feeder map, coloured by a quantity at a chosen moment.

const MAP_KEY = 'The square is the substation. A red ring marks a target of an attack at any time. White is no value.';

/** The frames in force during the span, and the chosen one. After a zoom that is the one in force at its middle. */
function framesWithin(frames, time, view) {
  const [from, to] = time.span(view);
  const inForce = at => Math.max(frames.findLastIndex(frame => frame.time_s <= at), 0);
  const shown = frames.slice(inForce(from), inForce(to) + 1);
  const isWholeRun = from === 0 && to === time.end;
  const wanted = Number(view.text('at') ?? (isWholeRun ? 0 : (from + to) / 2));
  return {shown, position: Math.max(shown.findLastIndex(frame => frame.time_s <= wanted), 0)};
}

function feederSection({feeder: {buses, prices, voltages, mapped, switching}, attacks, pcc}, {time, phases}) {
  const quantities = [
    ...PRICES.map(price => ({...price, frames: prices})),
    {label: 'Voltage [pu]', key: 'v_pu', frames: voltages},
  ].filter(({frames, key}) => extremeOf(frames, key, 1));
  // It has no key, because it has no numbers.
  if (switching) quantities.unshift({label: 'Supply', frames: supplyFrames(switching)});
  if (!mapped || quantities.length === 0) {
    const lack = textItem('map', ['A map needs buses.csv, and rows in dlmp.csv or voltages.csv.']);
    return {title: 'Feeder map', controls: [], items: [lack]};
  }
  const placed = buses.filter(bus => bus.x != null && bus.y != null).length;
  const isSurveyed = placed > buses.length / 2 && placed > 1;
  const quantity = choice('colour', 'Colour', quantities.map(({label}) => label));
  // Where the wholesale price moves, it would drown the differences between buses.
  const [cheapest, dearest] = extent(pcc.price_usd_per_mwh);
  const scope = choice('scale', 'Scale', ['Whole run', 'This moment'], dearest > cheapest ? 1 : 0);
  const layout = choice('layout', 'Layout', isSurveyed ? ['Coordinates', 'Tree'] : ['Tree']);
  const targets = new Set(attacks.flatMap(({target}) => [target, ...target.split(' ')]));

  const describe = view => {
    const {label, key, frames} = quantities[view.index(quantity)];
    const read = key ? phases.reader(key, view) : () => null;
    const valuesOf = frame => buses.map((_, k) => read(frame, k));
    const {shown, position} = framesWithin(frames, time, view);
    const frame = shown[position];
    const scaled = view.index(scope) === 0 ? frames : [frame];
    const isAttacked = attacks.some(({from, to}) => from <= frame.time_s && frame.time_s < (to ?? Infinity));
    const moment = elapsed(frame.time_s) + (frame.clearing ? `, clearing ${frame.clearing}` : '') +
        (isAttacked ? ', under attack' : '');
    return {
      type: 'map',
      title: `${label.replace(/ \[.*/, '')} by bus at ${moment}${phases.words(frames, key, view)}`,
      note: switching ? `${MAP_KEY} ${SUPPLY_KEY}` : MAP_KEY,
      supply: switching ? supplyAt(switching, buses, frame.time_s) : null,
      buses,
      isSurveyed: view.name(layout) === 'Coordinates',
      attacked: buses.map(({name}) => targets.has(name) || targets.has(`smo-${name}`)),
      values: valuesOf(frame),
      scale: extent(scaled.flatMap(each => extent(valuesOf(each)).filter(Number.isFinite))),
      valueLabel: key ? label : null,
      hasLimits: key === 'v_pu',
      time_s: frame.time_s,
      slider: {times: shown.map(each => each.time_s), position, moment},
    };
  };
  return {
    title: 'Feeder map',
    controls: [quantity, scope, ...isSurveyed ? [layout] : []],
    items: [{id: 'map', wide: true, describe}, ...switching ? [loadServedItem({pcc}, time)] : []]
  };
}
