// The page of a run.

/** summary.json names the first of each kind of trouble, in seconds. The page says how many there were. */
function warningsOf({summary, troubles}) {
  const warnings = summary.warnings.map(warning => {
    const text = String(warning).replace(
        /\b(at about|at|of) (\d+(?:\.\d+)?(?:e\+\d+)?) s\b/, (_, word, s) => `${word} ${elapsed(Number(s))}`);
    const status = text.match(/^the clearing at \S+ was ([a-z-]+):/)?.[1];
    const kind = /absent SMO/.test(text) ? 'absent' : /reached only/.test(text) ? 'unreached' : status;
    const {count = 0, times_s: times = []} = troubles[kind] ?? {};
    if (count < 2) return text;
    const moments = listed([...times.map(elapsed), ...count > times.length ? ['later'] : []]);
    return `${text}. There were ${count} such clearings, at ${moments}`;
  });
  return summary.failure && !summary.running ? [`The run failed: ${summary.failure}`, ...warnings] : warnings;
}

function runHeader(run) {
  const {summary, settings, sweep_point: point} = run;
  const facts = [
    point &&
        `Grid point ${point.number} of a sweep${point.settings.length > 0 ? `: ${point.settings.join(', ')}` : ''}`,
    settings.seed && `seed ${settings.seed}`,
    `${elapsed(summary.simulated_s)} of ${elapsed(summary.duration_s)} ${summary.live ? 'run live' : 'simulated'}`,
    summary.start && `from ${String(summary.start).replace('T', ' ')}`,
    summary.agents && `${summary.agents} agents`,
    summary.smos && `${summary.smos} SMOs`,
    summary.release && `run by release ${summary.release}`,
  ];
  return {
    title: summary.scenario,
    status: summary.running ? 'running' : summary.status,
    subtitle: facts.filter(Boolean).join(' · '),
    story: storyOf(run),
    warnings: warningsOf(run),
    notes: summary.notes,
    thinned: run.thinned,
  };
}

function eventsSection({events}) {
  const table = tableItem('events', () => ({
    title: 'What was injected, and what the agents found',
    columns: ['Time', 'Source', 'Event', 'Target', 'Value [kW]', 'Detail'],
    formats: [elapsed],
    rows: events,
  }));
  return {title: 'Events', controls: [], items: [table]};
}

function runPage(run) {
  const shared = {
    time: new Timeline(run),
    phases: new Phases(run.feeder),
    incident: {...choice('incident', 'Incident', run.summary.incidents.map(incidentName)), clears: ['clearing']},
  };
  const hasCycles = run.pcc.time_s.length > 0;
  const sections = [
    hasCycles && {title: 'Import', controls: [], items: [importItem(run, shared.time)]},
    summarySection(run, shared.incident),
    hasCycles && substationSection(run, shared),
    gridEdgeSection(run, shared),
    feederSection(run, shared),
    run.feeder.prices.length > 0 && new PrimarySection(run, shared).describe(),
    run.smas.some(sma => sma.schedule.time_s.length > 0) && secondarySection(run, shared),
    run.clearings.time_s.length > 0 && solverSection(run, shared),
    run.events.length > 0 && eventsSection(run),
  ];
  return {
    header: runHeader(run),
    controls: [shared.time.control, ...shared.phases.exist ? [shared.phases.control] : []],
    sections: sections.filter(Boolean),
  };
}
