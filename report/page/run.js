// The page of a run.

const PRICES = [
  {label: 'P d-LMP [$/MWh]', key: 'dlmp_p_usd_per_mwh'},
  {label: 'Q d-LMP [$/Mvarh]', key: 'dlmp_q_usd_per_mvarh'},
  {label: 'P settlement price [$/MWh]', key: 'settlement_p_usd_per_mwh'},
];
const IMPACTS = {
  attack: 'Attack',
  kind: 'Kind',
  targets: 'Targets',
  detected_by: 'Detected by',
  time_to_detect_s: 'Time to detect [s]',
  time_to_first_restore_s: 'First return [s]',
  restored_by: 'First return by',
  time_to_restore_s: 'Time to restore [s]',
  located_share: 'Share of buses located',
  extra_import_kwh: 'Extra import [kWh]',
  peak_extra_import_kw: 'Peak extra import [kW]',
  extra_cost_usd: 'Extra cost [$]',
  extra_voltage_violation_s: 'Extra voltage violation [s]',
  extra_thermal_violation_s: 'Extra thermal violation [s]',
  dlmp_error_mean_usd_per_mwh: 'Mean d-LMP error [$/MWh]',
  dlmp_error_max_usd_per_mwh: 'Largest d-LMP error [$/MWh]',
  paid_change_peak_usd_per_mwh: 'Largest change in price paid [$/MWh]',
};
const FOUND = ['attack', 'kind', 'targets', 'detected_by', 'time_to_detect_s', 'located_share'];
const GAINS = {
  gain_loads_usd: 'Loads',
  gain_shiftable_usd: 'Shiftable loads',
  gain_generators_usd: 'Generators',
  gain_pv_usd: 'PV',
  gain_batteries_usd: 'Batteries',
  gain_smos_usd: 'SMOs',
  gain_pmo_usd: 'PMO',
  gain_wholesale_usd: 'Wholesale market',
};
const INJECTION = 'Injection [kW]', SIGNS = 'Generation is positive and load is negative.';

/** Hours, minutes and seconds from the start. */
function elapsed(seconds) {
  const whole = Math.floor(seconds), pad = value => String(value).padStart(2, '0');
  return `${Math.floor(whole / 3600)}:${pad(Math.floor(whole / 60) % 60)}:${pad(whole % 60)}`;
}

function incidentName(incident) {
  return `Alarm at ${elapsed(incident.detected_s)}`;
}

/**
 * In a run by phase, adds the choice of one and keeps each frame's columns at it. Returns the controls to redraw on.
 * Over all phases, powers add up, prices are the mean, and the voltage is the one farthest from 1 pu.
 */
function addPhaseSelect({prices, voltages}) {
  const frames = [...prices, ...voltages].filter(frame => frame.phases);
  if (frames.length === 0) return [];
  const select = addSelect(document.querySelector('nav'), 'Phase', ['All', '1', '2', '3']);
  const merged = (key, values) => {
    if (values.length === 0) return null;
    if (key === 'v_pu') return values.reduce((a, b) => Math.abs(a - 1) > Math.abs(b - 1) ? a : b);
    return values.reduce((a, b) => a + b) / (key.endsWith('_kw') ? 1 : values.length);
  };
  drawOn([select], () => {
    for (const frame of frames) {
      const shown = select.selectedIndex === 0 ? frame.phases : [frame.phases[select.selectedIndex - 1]];
      for (const [key, first] of Object.entries(shown[0]))
        frame[key] = first.map((_, k) => merged(key, shown.map(phase => phase[key][k]).filter(each => each != null)));
    }
  });
  return [select];
}

/** The time axis that all charts over time share, with its shading and the choice of a span. */
class Timeline {
  constructor({summary, attacks, pcc}) {
    this.end = Math.max(summary.simulated_s, pcc.time_s.at(-1) ?? 0, 1);
    const spans = [{name: 'Whole run', from: 0, to: this.end}];
    const around = (name, from, to, margin) =>
        spans.push({name, from: Math.max(from - margin, 0), to: Math.min(to + margin, this.end)});
    for (const incident of summary.incidents) {
      around(incidentName(incident), incident.detected_s, incident.ended_s ?? this.end, 300);
      around(`${incidentName(incident)}, the response`, incident.detected_s, incident.outcome_s ?? this.end, 60);
    }
    for (const {from, to, kind} of attacks.slice(0, 50))
      around(`${kind} at ${elapsed(from)}`, from, to ?? this.end, 300);
    this.spans = spans;
    this.select = addSelect(document.querySelector('nav'), 'Time span', spans.map(({name}) => name));
    this.windows = [
      ...attacks.map(({from, to}) => ({name: 'Attack', from, to, colour: RED + '1c'})),
      ...summary.incidents.map(
          each => ({name: 'Under alarm', from: each.detected_s, to: each.ended_s, colour: ORANGE, strip: true})),
    ];
  }

  /** A column of a table. A row holds until the next, so the last is drawn on to the end. */
  series(name, table, key, style = {}) {
    const y = table[key], stepped = !style.kind && !table.thinned;
    if (!stepped || y.length === 0) return {name, x: table.time_s, y, kind: 'line', ...style};
    const held = values => values && [...values, values.at(-1)];
    return {
      name,
      x: [...table.time_s, this.end],
      y: held(y),
      kind: 'steps',
      ...style,
      low: held(style.low),
      high: held(style.high)
    };
  }

  /** Adds a card that shows `describe()`, and again whenever the span or one of the controls changes. */
  addChart(parent, describe, {controls = [], wide = false} = {}) {
    const draw = chartCard(parent, wide);
    drawOn([this.select, ...controls], () => {
      const {from, to} = this.spans[this.select.selectedIndex], spec = describe();
      const [unit, seconds] = to - from > 3 * 3600 ? ['h', 3600] : to - from > 300 ? ['min', 60] : ['s', 1];
      const within = series => {
        const first = Math.max(series.x.findLastIndex(x => x < from), 0), last = series.x.findIndex(x => x > to);
        const cut = values => values?.slice(first, last < 0 ? undefined : last + 1);
        return {
          ...series,
          x: cut(series.x).map(x => x / seconds),
          y: cut(series.y),
          low: cut(series.low),
          high: cut(series.high)
        };
      };
      draw({
        ...spec,
        xLabel: `Time from the start [${unit}]`,
        xRange: [from / seconds, to / seconds],
        xStep: unit === 'h' && to - from > 12 * 3600 && to - from <= 48 * 3600 ? 3 : undefined,
        series: spec.series.map(within),
        windows: this.windows.map(each => ({...each, from: each.from / seconds, to: (each.to ?? this.end) / seconds})),
      });
    });
  }
}

function showSummary({summary}) {
  const {controls, cards} = addSection('Summary'), {incidents, metrics = {}} = summary;
  const totals = [
    ['Energy imported [kWh]', metrics.import_kwh?.toFixed(1)], ['Cost [$]', metrics.cost_usd?.toFixed(2)],
    ['Alarms', summary.incident_count],
    ...('needless_mitigation_s' in metrics ? [['Surcharge with no attack [s]', metrics.needless_mitigation_s]] : []),
    ...Object.entries(summary.clearings ?? {}).map(([status, count]) => [`Clearings ${status}`, count])
  ];
  const select = incidents.length > 1 ? addSelect(controls, 'Incident', incidents.map(incidentName)) : null;
  drawOn(select ? [select] : [], () => {
    cards.replaceChildren();
    const incident = incidents[select?.selectedIndex ?? 0];
    if (incident) addTable(cards, incidentTable(incident));
    addTable(cards, {title: 'Whole run', columns: ['', 'Total'], rows: totals, figuresFrom: 1, wide: false});
    if (incident?.curtailment?.length) chartCard(cards, true)(curtailmentChart(incident));
    if (summary.impacts.length === 0) return;
    showGains(cards, summary.impacts.at(-1));
    // Without a twin there is no extra import, and only what the agents found is known.
    const hasTwin = summary.impacts[0].extra_import_kwh != null;
    const keys = Object.keys(IMPACTS).filter(key => key in summary.impacts[0] && (hasTwin || FOUND.includes(key)));
    addTable(cards, {
      title: hasTwin ? 'Impact against the unattacked twin' : 'Detection of the attacks',
      columns: keys.map(key => IMPACTS[key]),
      rows: summary.impacts.map(impact => keys.map(key => impact[key])),
      note: 'A dash for a time means never. Attacks that overlap share their figures.',
    });
  });
}

function curtailmentChart({curtailment}) {
  const rows = [...curtailment].sort((a, b) => a.bus.localeCompare(b.bus, 'en', {numeric: true}));
  return {
    title: 'Load curtailed by node',
    kind: 'bars',
    xLabel: 'Bus',
    yLabel: 'Curtailment [kW]',
    categories: rows.map(row => row.bus),
    series: [{name: 'Mitigated, against before the attack', x: rows.map((_, k) => k), y: rows.map(row => row.kw)}],
  };
}

function showGains(cards, impact) {
  // A kind of device that was added to the program has no label here.
  const further = Object.keys(impact).filter(key => /^gain_.+_usd$/.test(key) && !Object.hasOwn(GAINS, key));
  const keys = [...Object.keys(GAINS), ...further].filter(key => impact[key]);
  if (keys.length === 0) return;
  chartCard(cards, true)({
    title: 'Gains by class, against the unattacked twin',
    kind: 'bars',
    xLabel: 'Class of participant',
    yLabel: 'Gain [$]',
    categories: keys.map(key => GAINS[key] ?? key.slice('gain_'.length, -'_usd'.length)),
    series: [{name: 'Payments less own costs', x: keys.map((_, k) => k), y: keys.map(key => impact[key])}],
  });
}

function incidentTable(incident) {
  // Runs of releases 0.1 and 0.2 do not say whether a state was held.
  const held = incident.held ?? true, load = Math.max(incident.pre_attack.load_kw, 1);
  // The rule for a base near zero is that of coordinator/results/summary_text.cpp.
  const row = (name, key, decimals, leastBase) => {
    const before = incident.pre_attack[key];
    const cell = value => {
      if (Math.abs(before) < Math.max(leastBase, Math.abs(value - before) / 10)) return value.toFixed(decimals);
      const percent = Math.round(1000 * (value - before) / Math.abs(before)) / 10;
      return `${value.toFixed(decimals)} (${percent < 0 ? '' : '+'}${percent.toFixed(1)}%)`;
    };
    return [
      name, before.toFixed(decimals), cell(incident.post_attack[key]), held ? cell(incident.mitigated[key]) : null
    ];
  };
  const notes = incident.attack_in_force === false ? ['No attack was in force at the alarm.'] : [];
  if (!incident.restored && incident.rounds > 0 && held)
    notes.push(`${formatted(incident.residual_kw)} kW above the target.`);
  if (incident.rounds > 0 && 'peak_paid_usd_per_mwh' in incident) {
    const price = held ? `held at ${incident.mitigated.paid_usd_per_mwh.toFixed(2)} $/MWh` : 'never held';
    notes.push(`The price paid was ${price}, and peaked at ${incident.peak_paid_usd_per_mwh.toFixed(2)} $/MWh.`);
  }
  if ((incident.last_outcome ?? incident.outcome) !== incident.outcome)
    notes.push(`At ${elapsed(incident.last_outcome_s)}: ${incident.last_outcome}.`);
  if (incident.pre_attack.time_s === null)
    notes.push('The attack began with the run, so pre-attack is from a run without it.');
  if (incident.ended_s != null) notes.push(`Back to normal at ${elapsed(incident.ended_s)}.`);
  return {
    title: `${incidentName(incident)}: ${incident.outcome} after ${counted(incident.rounds, 'round')}`,
    columns: ['', 'Pre-attack', 'Post-attack', 'Mitigated'],
    figuresFrom: 1,
    wide: false,
    rows: [
      row('Import [kW]', 'import_kw', 0, 0.05 * load), row('Load [kW]', 'load_kw', 0, 1),
      row('Cost [$/h]', 'cost', 2, 2 * load / 1000),
      ...('paid_usd_per_mwh' in incident.pre_attack ? [row('Price paid [$/MWh]', 'paid_usd_per_mwh', 2, 2)] : [])
    ],
    note: notes.join(' '),
  };
}

function showSubstation({pcc, events}, time) {
  const {cards} = addSection('Substation'), line = (name, key, style) => time.series(name, pcc, key, style);
  const marks = (name, event, colour) => {
    const x = events.filter(row => row[2] === event).map(row => row[0]);
    return {name, x, y: x.map(at => pcc.import_kw[pcc.time_s.indexOf(at)] ?? null), kind: 'points', colour};
  };
  const forged = pcc.true_import_kw.some((value, k) => value != null && value !== pcc.import_kw[k]);
  time.addChart(
      cards, () => ({
               title: 'Import at the point of common coupling (PCC)',
               yLabel: 'Import [kW]',
               series: [
                 marks('Alarm', 'alarm', RED), marks('Restored', 'restored', GREEN),
                 marks('Mitigation round', 'mitigation-round', BLACK), line('Metered', 'import_kw', {colour: BLUE}),
                 ...(forged ? [line('True', 'true_import_kw', {colour: PINK})] : []),
                 line('Scheduled', 'scheduled_import_kw', {colour: GREY, dashed: true})
               ],
             }),
      {wide: true});
  const charts = [
    ['Load and generation', 'Power [kW]', {load_kw: 'Load', generation_kw: 'Generation'}],
    [
      'Wholesale price and price paid', 'Price [$/MWh]',
      {price_usd_per_mwh: 'Wholesale', paid_usd_per_mwh: 'Paid', adder_usd_per_mwh: 'Adder'}
    ],
    ['Voltage range over all buses', 'Voltage [pu]', {v_min_pu: 'Lowest', v_max_pu: 'Highest'}],
    ['Cost', 'Cost [$/h]', {cost_usd_per_h: 'Cost'}],
  ];
  if (pcc.unbalance_percent.some(value => value != null)) {
    charts.push(
        [
          'Import by phase', 'Import [kW]',
          {phase_1_import_kw: 'Phase 1', phase_2_import_kw: 'Phase 2', phase_3_import_kw: 'Phase 3'}
        ],
        ['Voltage unbalance', 'Negative sequence [% of positive]', {unbalance_percent: 'Worst bus'}]);
  }
  for (const [title, yLabel, lines] of charts) {
    time.addChart(cards, () => ({title, yLabel, series: Object.entries(lines).map(([key, name]) => line(name, key))}));
  }
  if (pcc.delta.every(delta => (delta ?? 1) === 1)) return;
  time.addChart(
      cards, () => ({
               title: 'The PMO’s mitigation coefficient',
               yLabel: 'Delta [1 is normal]',
               series: [line('Delta', 'delta')],
             }),
      {wide: true});
}

function showRun(run) {
  const {summary} = run;
  showHeader({
    title: summary.scenario,
    status: summary.status,
    notes: summary.notes,
    subtitle: [
      `${elapsed(summary.simulated_s)} of ${elapsed(summary.duration_s)} simulated`,
      summary.start && `from ${String(summary.start).replace('T', ' ')}`, summary.agents && `${summary.agents} agents`,
      summary.smos && `${summary.smos} SMOs`, summary.release && `run by release ${summary.release}`
    ].filter(Boolean)
                  .join(' · '),
    warnings: [...(summary.failure ? [`The run failed: ${summary.failure}`] : []), ...summary.warnings],
    thinned: run.thinned,
  });
  const time = new Timeline(run);
  run.phaseControls = addPhaseSelect(run.feeder);
  showSummary(run);
  if (run.pcc.time_s.length > 0) showSubstation(run, time);
  showMap(run);
  showPrimary(run, time);
  showSecondary(run, time);
  showSolver(run, time);
  if (run.events.length === 0) return;
  addTable(addSection('Events').cards, {
    title: 'What was injected, and what the agents found',
    rows: run.events,
    columns: ['Time [s]', 'Source', 'Event', 'Target', 'Value [kW]', 'Detail'],
  });
}
