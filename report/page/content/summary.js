// The section of a run's page that sums it up.

const IMPACTS = {
  attack: 'Attack',
  kind: 'Kind',
  targets: 'Targets',
  detected_by: 'Detected by',
  time_to_detect_s: 'Time to detect',
  time_to_first_restore_s: 'Time to the first return',
  restored_by: 'First return by',
  time_to_restore_s: 'Time to restore',
  located_share: 'Share of buses located',
  extra_import_kwh: 'Extra import [kWh]',
  peak_extra_import_kw: 'Peak extra import [kW]',
  extra_cost_usd: 'Extra cost [$]',
  extra_voltage_violation_s: 'Extra voltage violation',
  extra_thermal_violation_s: 'Extra thermal violation',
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

function gainsByClass(impact) {
  // A kind of device that was added to the program has no label here.
  const further = Object.keys(impact).filter(key => /^gain_.+_usd$/.test(key) && !Object.hasOwn(GAINS, key));
  return [...Object.keys(GAINS), ...further]
      .filter(key => impact[key])
      .map(key => ({name: GAINS[key] ?? key.slice('gain_'.length, -'_usd'.length), usd: impact[key]}));
}

/** The impact of the last attack to begin by the alarm. Nothing for a false alarm. */
function impactBehind(incident, impacts) {
  const begun =
      impacts.filter(({attack, start_s}) => attack !== 'all' && start_s != null && start_s <= incident.detected_s);
  if (begun.length === 0 || incident.attack_in_force === false) return null;
  return begun.reduce((latest, each) => each.start_s > latest.start_s ? each : latest);
}

function incidentTable(incident, k) {
  // Runs of releases 0.1 and 0.2 do not say whether a state was held.
  const held = incident.held ?? true;
  const load = Math.max(incident.pre_attack.load_kw, 1);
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
    title: `${incidentName(incident, k)}: ${incident.outcome} after ${counted(incident.rounds, 'round')}`,
    columns: ['', 'Pre-attack', 'Post-attack', 'Mitigated'],
    figuresFrom: 1,
    rows: [
      row('Import [kW]', 'import_kw', 0, 0.05 * load), row('Load [kW]', 'load_kw', 0, 1),
      row('Cost [$/h]', 'cost', 2, 2 * load / 1000),
      ...('paid_usd_per_mwh' in incident.pre_attack ? [row('Price paid [$/MWh]', 'paid_usd_per_mwh', 2, 2)] : [])
    ],
    note: notes.join(' '),
  };
}

function totalsTable({metrics = {}, incident_count: alarms, clearings = {}}) {
  const rows = [
    ['Energy imported [kWh]', metrics.import_kwh?.toFixed(1)],
    ['Cost [$]', metrics.cost_usd?.toFixed(2)],
    ...outageTotals(metrics),
    ...gridEdgeTotals(metrics),
    ['Alarms', alarms],
    ...'needless_mitigation_s' in metrics ? [['Surcharge with no attack', elapsed(metrics.needless_mitigation_s)]] : [],
    ...Object.entries(clearings).map(([status, count]) => [`Clearings ${status}`, count]),
  ];
  return {title: 'Whole run', columns: ['', 'Total'], rows, figuresFrom: 1};
}

function curtailmentChart(incident, k) {
  if (!incident?.curtailment?.length) return null;
  const rows = [...incident.curtailment].sort((a, b) => NATURAL_ORDER(a.bus, b.bus));
  return {
    title: `Load curtailed by node after ${incidentName(incident, k).toLowerCase()}`,
    kind: 'bars',
    xLabel: 'Bus',
    yLabel: 'Curtailment [kW]',
    categories: rows.map(row => row.bus),
    series: [{name: 'Mitigated, against before the attack', y: rows.map(row => row.kw)}],
  };
}

function gainsChart(title, xLabel, gains, impact) {
  if (gains.length === 0) return null;
  const cause = impact.attack === 'all' ? 'all attacks' : `attack ${impact.attack} (${impact.kind})`;
  return {
    title: `${title} from ${cause}, against the unattacked twin`,
    kind: 'bars',
    xLabel,
    yLabel: 'Gain [$]',
    categories: gains.map(({name}) => name),
    series: [{name: 'Payments less own costs', y: gains.map(({usd}) => usd)}],
    note: impact.overlaps && impact.attack !== 'all' ? 'This attack overlaps another, and shares its figures.' : '',
  };
}

/** A column for each attack. */
function impactTable(impacts) {
  if (impacts.length === 0) return null;
  // Without a twin there is no extra import, and only what the agents found is known.
  const hasTwin = impacts[0].extra_import_kwh != null;
  const keys =
      Object.keys(IMPACTS).filter(key => key !== 'attack' && key in impacts[0] && (hasTwin || FOUND.includes(key)));
  const shown = impacts.length === 2 ? impacts.slice(0, 1) : impacts;
  return {
    title: hasTwin ? 'Impact against the unattacked twin' : 'Detection of the attacks',
    columns: ['', ...shown.map(({attack}) => attack === 'all' ? 'All attacks' : `Attack ${attack}`)],
    rows: keys.map(
        key => [IMPACTS[key], ...shown.map(impact => key.endsWith('_s') ? elapsed(impact[key]) : impact[key])]),
    figuresFrom: 1,
    note: 'A dash for a time means never. Attacks that overlap share their figures.',
  };
}

function summarySection({summary, gains}, incidentControl) {
  const {incidents, impacts} = summary;
  const scope = choice('gains', 'Gains from', ['The incident’s attack', 'All attacks']);
  const hasScope = incidents.length > 0 && impacts.length > 2;
  const ofIncident = describe => view => describe(incidents[view.index(incidentControl)], view.index(incidentControl));
  const chosenImpact = view => {
    const followsIncident = hasScope && view.index(scope) === 0;
    const own = followsIncident ? impactBehind(incidents[view.index(incidentControl)], impacts) : null;
    return own ?? impacts.at(-1) ?? {};
  };
  return {
    title: 'Summary',
    controls: [...incidents.length > 1 ? [incidentControl] : [], ...hasScope ? [scope] : []],
    items: [
      tableItem('incident', ofIncident((incident, k) => incident && incidentTable(incident, k)), false),
      tableItem('totals', () => totalsTable(summary), false),
      chartItem('curtailment', ofIncident(curtailmentChart), true),
      chartItem('gains-by-class', view => {
        const impact = chosenImpact(view);
        return gainsChart('Gains by class', 'Class of participant', gainsByClass(impact), impact);
      }, impacts.length > 3),
      tableItem('impact', () => impactTable(impacts), impacts.length > 3),
      chartItem('gains-by-agent', view => {
        const impact = chosenImpact(view);
        return gainsChart('The largest gains and losses by agent', 'Agent', gains[impact.attack] ?? [], impact);
      }, true),
    ],
  };
}
