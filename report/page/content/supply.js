// Which lines are open and which buses have supply, in a run with switching.

const SUPPLY_KEY = 'A cross marks an open line, and a dashed line is a tie. A black bus has no supply, and an orange ' +
    'ring marks a bus of an island.';

/** The moments at which the state changed, as frames. */
function supplyFrames({lines, supply}) {
  const times = new Set([0, ...[...lines, ...supply].map(([time_s]) => time_s)]);
  return [...times].sort((a, b) => a - b).map(time_s => ({time_s}));
}

/** `lines` are the ties and the lines that are open. `sources` and `islands` go by bus. */
function supplyAt({lines, supply}, buses, at) {
  const states = new Map();
  for (const [time_s, from, to, isClosed] of lines) {
    if (time_s <= at) states.set(`${from} ${to}`, {from, to, isClosed, isTie: buses[to].parent !== from});
  }
  const sources = buses.map(() => 'substation');
  const islands = buses.map(() => '');
  for (const [time_s, bus, source, island] of supply) {
    if (time_s > at) break;
    sources[bus] = source;
    islands[bus] = island;
  }
  return {lines: [...states.values()].filter(line => line.isTie || !line.isClosed), sources, islands};
}

function supplyWords({sources, islands}, k) {
  return {substation: 'the substation', island: `the island of bus ${islands[k]}`, none: 'none'}[sources[k]];
}

function loadServedItem({pcc}, time) {
  const wanted = pcc.load_kw.map((served, k) => served + (pcc.unserved_kw[k] ?? 0));
  return time.chart('load-served', () => ({
    title: 'Load served',
    yLabel: 'Load [kW]',
    series: [
      time.steps('Served', pcc, 'load_kw', {colour: BLUE}),
      time.steps('Unserved', pcc, 'unserved_kw', {colour: RED}),
      time.steps('Both', {...pcc, wanted}, 'wanted', {colour: GREY, dashed: true}),
    ],
  }), true);
}

function outageSentences({metrics = {}}) {
  if (!(metrics.unserved_kwh > 0)) return [];
  const restored = metrics.time_to_restore_service_s;
  const end = restored == null ? 'Some load had no supply at the end.' :
                                 `The longest interruption lasted ${elapsed(restored)}.`;
  return [`${metrics.unserved_kwh.toFixed(1)} kWh of load went unserved.`, end];
}

function outageTotals(metrics) {
  if (!(metrics.unserved_kwh > 0)) return [];
  return [
    ['Energy unserved [kWh]', metrics.unserved_kwh.toFixed(1)],
    ['Value of unserved energy [$]', metrics.unserved_cost_usd.toFixed(2)],
    ['Customer minutes lost', metrics.customer_minutes_lost.toFixed(1)],
  ];
}
