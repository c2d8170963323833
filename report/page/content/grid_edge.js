// The section of a run's page with the system's frequency and the inverters.

function gridEdgeSection({frequency, inverters}, {time}) {
  const chart = (table, id, title, yLabel, lines, wide) => time.chart(id, () => ({
    title,
    yLabel,
    series: Object.entries(lines).map(([key, name]) => time.steps(name, table, key)),
  }), wide);
  const items = [];
  if (frequency.time_s.length > 0)
    items.push(chart(frequency, 'frequency', 'System frequency', 'Frequency [Hz]', {hz: 'Frequency'}, true));
  if (inverters.time_s.length > 0) {
    items.push(
        chart(inverters, 'inverter-voltage', 'Voltage at the inverters', 'Voltage [pu]',
              {v_min_pu: 'Lowest', v_max_pu: 'Highest'}),
        chart(inverters, 'inverter-output', 'Output of the inverters', 'Power [kW, kvar]',
              {p_kw: 'Active', q_kvar: 'Reactive'}));
  }
  return items.length > 0 && {title: 'Frequency and inverters', controls: [], items};
}

function gridEdgeTotals(metrics) {
  return [
    ['Delivered to vehicles [kWh]', metrics.ev_delivered_kwh?.toFixed(1)],
    ['Unmet need of vehicles [kWh]', metrics.ev_unmet_kwh?.toFixed(1)],
    ['Discomfort [°C h]', metrics.discomfort_degree_hours?.toFixed(2)],
    ['Lowest frequency [Hz]', metrics.lowest_hz?.toFixed(4)],
    ['Highest frequency [Hz]', metrics.highest_hz?.toFixed(4)],
    ['System load shed [MW]', metrics.load_shed_mw?.toFixed(1)],
  ].filter(([, value]) => value != null);
}
