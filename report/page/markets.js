// The sections of a run's page on the two markets and the solver.

/** The clearings before the attack, first after its alarm, and of the state held. None is replaced by a neighbour. */
function framesAround(prices, incident) {
  const last = passes => {
    const k = prices.findLastIndex(frame => passes(frame.time_s));
    return k >= 0 && (k + 1 === prices.length || prices[k + 1].number === prices[k].number + 1) ? k : undefined;
  };
  // Runs of releases 0.1 and 0.2 do not give the times of the states.
  const until = incident.mitigated.time_s ?? incident.outcome_s ?? Infinity, before = incident.pre_attack.time_s;
  const atAlarm = last(time => time <= incident.detected_s);
  const after = atAlarm === undefined ? undefined : prices[atAlarm + 1],
        mitigated = prices[last(time => time <= until)];
  return [
    before == null ? ['Before the alarm', prices[last(time => time < incident.detected_s)], BLUE] :
                     ['Before the attack', prices[last(time => time <= before)], BLUE],
    ['First after the alarm', after?.time_s <= (incident.ended_s ?? Infinity) ? after : undefined, RED],
    ['Mitigated', incident.rounds > 0 && mitigated?.time_s > incident.detected_s ? mitigated : undefined, GREEN]
  ];
}

function showPrimary({feeder: {buses, prices}, summary: {incidents}, phaseControls}, time) {
  if (prices.length === 0) return;
  const {controls, cards} = addSection('Primary market');
  const order =
      buses.map((_, k) => k).sort((a, b) => buses[a].name.localeCompare(buses[b].name, 'en', {numeric: true}));
  const bidders = order.filter(k => prices.some(frame => frame.bid_min_kw[k] || frame.bid_max_kw[k]));
  const named = list => list.map(k => buses[k].name),
        clearingName = frame => `${frame.clearing}, at ${elapsed(frame.time_s)}`;
  const price = addSelect(controls, 'Price', PRICES.map(({label}) => label));
  const incident = incidents.length > 0 ? addSelect(controls, 'Incident', incidents.map(incidentName)) : null;
  const mitigated = incident && framesAround(prices, incidents[0])[2][1];
  const clearing = addSelect(controls, 'Clearing', prices.map(clearingName), prices.indexOf(mitigated));
  const bidsOf = addSelect(controls, 'Bids of', ['All buses', 'Buses that only draw']);
  const widths = order.map(k => extent(prices.map(frame => frame.bid_max_kw[k] - frame.bid_min_kw[k]))[1]);
  const bus = addSelect(controls, 'Bus', named(order), widths.indexOf(extent(widths)[1]));

  const drawPrices = chartCard(cards, true), drawBids = chartCard(cards, true);
  drawOn([price, incident ?? clearing, ...phaseControls], () => {
    const {label, key} = PRICES[price.selectedIndex];
    const frames = incident ? framesAround(prices, incidents[incident.selectedIndex]) :
                              [['Cleared', prices[clearing.selectedIndex], BLUE]];
    const absent = frames.filter(([, frame]) => !frame).map(([name]) => name.toLowerCase());
    drawPrices({
      title: incident ? 'Prices before, after and mitigated' : `Prices of clearing ${clearing.value}`,
      kind: 'points',
      xLabel: 'Bus',
      yLabel: label,
      categories: named(order),
      series: frames.filter(([, frame]) => frame).map(([name, frame, colour]) => ({
                                                        name: `${name} (clearing ${clearingName(frame)})`,
                                                        y: order.map(k => frame[key][k]),
                                                        colour
                                                      })),
      note: absent.length > 0 ?
          `This page has no clearing for: ${absent.join('; ')}.` :
          incident ?
          'Under mitigation, the first clearing after the alarm already holds the coefficients of the first round.' :
          '',
    });
  });
  drawOn([clearing, bidsOf, ...phaseControls], () => {
    const shown =
        bidsOf.selectedIndex === 0 ? bidders : bidders.filter(k => prices.every(frame => frame.bid_max_kw[k] <= 0));
    const of = key => shown.map(k => prices[clearing.selectedIndex][key][k]);
    drawBids({
      title: `Bids against dispatch in clearing ${clearing.value}`,
      kind: 'points',
      xLabel: 'Bus',
      yLabel: INJECTION,
      categories: named(shown),
      note: SIGNS,
      series: [
        {name: 'Dispatch', y: of('p_kw'), colour: RED}, {name: 'Baseline', y: of('bid_base_kw'), colour: BLACK},
        {name: 'Bid range', kind: 'bars', low: of('bid_min_kw'), high: of('bid_max_kw'), colour: BLUE + '55'}
      ],
    });
  });
  const atBus = (name, key, style) => time.series(
      name, {
        time_s: prices.map(frame => frame.time_s),
        thinned: prices.at(-1).number >= prices.length,
        y: history(key),
      },
      'y', style);
  const history = key => prices.map(frame => frame[key][order[bus.selectedIndex]]);
  time.addChart(
      cards, () => ({
               title: `Price at bus ${bus.value}`,
               yLabel: price.value,
               series: [atBus(price.value, PRICES[price.selectedIndex].key)],
             }),
      {controls: [bus, price, ...phaseControls]});
  time.addChart(
      cards, () => ({
               title: `Bid and dispatch at bus ${bus.value}`,
               yLabel: INJECTION,
               series: [
                 atBus('Dispatch', 'p_kw', {colour: RED}),
                 atBus(
                     'Baseline and bid range', 'bid_base_kw',
                     {colour: BLUE, dashed: true, low: history('bid_min_kw'), high: history('bid_max_kw')})
               ],
             }),
      {controls: [bus, ...phaseControls]});
}

function showSecondary({smas}, time) {
  if (!smas.some(sma => sma.schedule.time_s.length > 0)) return;
  const {controls, cards} = addSection('Secondary market');
  const smos = [...new Set(smas.map(sma => sma.smo))].sort((a, b) => a.localeCompare(b, 'en', {numeric: true}));
  const smo = addSelect(controls, 'SMO', smos, smos.indexOf(smas.find(sma => sma.attacked)?.smo));
  const member = addSelect(controls, 'SMA', []), members = () => smas.filter(sma => sma.smo === smo.value);
  const label = sma => `${sma.name} (${sma.kind})`, chosen = () => members()[member.selectedIndex];
  drawOn([smo], () => fillSelect(member, members().map(label)));
  time.addChart(cards, () => {
    const {schedule} = chosen(),
          edge = sign =>
              schedule.setpoint_kw.map((kw, k) => kw == null ? null : kw + sign * (schedule.band_kw[k] ?? 0));
    return {
      title: `Schedule and response of ${label(chosen())}`,
      yLabel: INJECTION,
      note: SIGNS,
      series: [
        time.series('Actual', schedule, 'actual_kw', {colour: RED}),
        time.series('Setpoint and band', schedule, 'setpoint_kw', {colour: BLUE, low: edge(-1), high: edge(1)}),
        time.series('Baseline', schedule, 'baseline_kw', {colour: GREY, dashed: true})
      ],
    };
  }, {controls: [smo, member]});
  const addAll = (title, yLabel, table, key, wide) => time.addChart(
      cards, () => ({
               title: `${title} under ${smo.value}`,
               yLabel,
               series: members().map(
                   (sma, k) => time.series(label(sma), sma[table], key, {colour: COLOURS[k % COLOURS.length]})),
             }),
      {controls: [smo], wide});
  addAll('Responses', INJECTION, 'schedule', 'actual_kw');
  addAll('Commitment scores', 'Relative score [0 to 1]', 'scores', 'score');
  addAll('Absolute commitment scores', 'Score [0 to 1]', 'scores', 'absolute_score');
  if (smas.some(sma => sma.schedule.stored_kwh.length > 0))
    addAll('Stored energy', 'Energy [kWh]', 'schedule', 'stored_kwh', true);
}

function showSolver({clearings, statuses, convergence, waiting}, time) {
  if (clearings.time_s.length === 0) return;
  const {controls, cards} = addSection('Convergence and latency');
  const traced = Object.keys(convergence);
  if (traced.length > 0) {
    const name = number => {
      const k = clearings.clearing.indexOf(Number(number));
      return k < 0 ? number : `${number}, at ${elapsed(clearings.time_s[k])} (${statuses[clearings.status[k]]})`;
    };
    const select = addSelect(controls, 'Clearing', traced.map(name));
    for (const [title, yLabel, key] of [
             ['Power residual', 'Mismatch [kW]', 'mismatch_kw'],
             ['Price residual', 'Price gap [$/MWh]', 'price_gap_usd_per_mwh']]) {
      const draw = chartCard(cards);
      drawOn([select], () => {
        const curve = convergence[traced[select.selectedIndex]];
        draw({
          title: `${title} in clearing ${select.value}`,
          xLabel: 'Iteration',
          yLabel,
          logY: true,
          series: [{name: yLabel, x: curve.iteration, y: curve[key].map(value => Math.abs(value) || null)}],
          note: 'At the feeder head, in the last attempt. Zeros are left out of the logarithmic scale.',
        });
      });
    }
  }
  const instant = clearings.latency_s.every(seconds => !seconds);
  const addByStatus = (title, yLabel, key, note) =>
      time.addChart(cards, () => ({
                             title,
                             yLabel,
                             note,
                             series: statuses.map((name, code) => ({
                                                    name,
                                                    kind: 'points',
                                                    colour: COLOURS[code % COLOURS.length],
                                                    x: clearings.time_s.filter((_, k) => clearings.status[k] === code),
                                                    y: clearings[key].filter((_, k) => clearings.status[k] === code),
                                                  })),
                           }));
  addByStatus('Iterations per clearing', 'Iterations', 'iterations');
  addByStatus(
      'Latency per clearing', 'Simulated latency [s]', 'latency_s',
      instant ? 'No clearing took any simulated time.' : '');
  if (waiting.length === 0) return;
  addByStatus('Messages per clearing', 'Messages', 'messages');
  chartCard(cards)({
    title: 'The agents that waited longest for messages',
    kind: 'bars',
    xLabel: 'Agent',
    yLabel: 'Simulated waiting [s]',
    categories: waiting.map(({agent}) => agent),
    series: [{name: 'Waiting', y: waiting.map(each => each.waiting_s)}],
  });
}
