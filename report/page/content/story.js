// What happened in a run, in a few sentences.

const SOLVER_NAMES = {'nst-pac': 'NST-PAC', newton: 'the Newton solver', central: 'the central solver'};

function attackSentences(attacks) {
  if (attacks.length === 0) return ['There was no attack.'];
  const sentences = attacks.slice(0, 3).map(({kind, target, from, to}) => {
    const where = target ? ` on ${shortened(target, 60)}` : '';
    return `An attack of the kind ${kind}${where} ${to == null ? 'began at' : 'lasted from'} ${elapsed(from)}` +
        `${to == null ? '' : ` to ${elapsed(to)}`}.`;
  });
  return attacks.length > 3 ? [...sentences, 'More attacks followed; the events list them.'] : sentences;
}

function alarmSentences({incidents, incident_count: count, impacts}, attacks) {
  const sentences = [];
  const all = impacts.at(-1);
  if (all?.time_to_detect_s != null && !String(all.detected_by).startsWith('pmo alarm'))
    sentences.push(
        `The first sign, “${all.detected_by}”, came ${elapsed(all.time_to_detect_s)} after the attack began.`);
  if (count === 0) return [...sentences, `The PMO raised no alarm${attacks.length > 0 ? ' about it' : ''}.`];
  const [first] = incidents;
  const withoutAttack = first.attack_in_force === false ? ', with no attack in force' : '';
  const others = count > 1 ? `, and ${counted(count - 1, 'more time')} later` : '';
  return [...sentences, `The PMO raised the alarm at ${elapsed(first.detected_s)}${withoutAttack}${others}.`];
}

function restorationSentences({incidents, impacts}) {
  const sentences = [];
  const answered = incidents.find(incident => incident.rounds > 0);
  if (answered) {
    const price = answered.held === false ? null : answered.mitigated.paid_usd_per_mwh;
    const paid = price == null ? '' : `, at a price paid of ${price.toFixed(2)} $/MWh`;
    const rounds = counted(answered.rounds, 'round');
    sentences.push(answered.restored ?
        `Mitigation restored the import at ${elapsed(answered.outcome_s)}, after ${rounds}${paid}.` :
        `Mitigation did not restore the import: its outcome was ${answered.outcome}, after ${rounds}${paid}.`);
  }
  const otherCause = {
    'market': 'The market brought the true import back without a surcharge.',
    'attack-end': 'The true import came back only when the attack ended.',
    'none': 'The true import never came back to that of the unattacked twin.',
    'not-needed': 'The true import stayed close to that of the unattacked twin.',
  }[impacts.at(-1)?.restored_by];
  return otherCause ? [...sentences, otherCause] : sentences;
}

function gainSentences({impacts}) {
  const gains = gainsByClass(impacts.at(-1) ?? {}).filter(({usd}) => Math.abs(usd) >= 0.005);
  gains.sort((a, b) => Math.abs(b.usd) - Math.abs(a.usd));
  const side = (sign, words) => {
    const classes = gains.filter(({usd}) => sign * usd > 0).slice(0, 3);
    const amounts = classes.map(({name, usd}) => `${name} (${Math.abs(usd).toFixed(2)} $)`);
    return classes.length > 0 ? [`${words}: ${listed(amounts)}.`] : [];
  };
  return [...side(1, 'Who gained, against the twin'), ...side(-1, 'Who lost')];
}

function extremeSentences({buses, prices, voltages}) {
  const place = ({bus, phase}) => `${buses[bus].name}${phase ? ` (phase ${phase})` : ''}`;
  const dearest = extremeOf(prices, PRICES[0].key, 1);
  const lowest = extremeOf(voltages, 'v_pu', -1);
  return [
    dearest && `The dearest bus was ${place(dearest)}, with a P d-LMP of ${dearest.value.toFixed(2)} $/MWh at ` +
        `${elapsed(dearest.time_s)}.`,
    lowest && `The lowest recorded voltage was ${lowest.value.toFixed(4)} pu, at bus ${place(lowest)} at ` +
        `${elapsed(lowest.time_s)}.`,
  ].filter(Boolean);
}

function methodSentences({solver, network, model, detector}, isLive) {
  if (!solver) return [];
  const simulated =
      network.length > 0 ? `a simulated network (${network.join(', ')})` : 'a network with no delay or loss';
  const links = isLive ? 'a real network, in real time' : simulated;
  return [
    `The market was cleared by ${SOLVER_NAMES[solver] ?? solver} over ${links}, on a ${model ?? 'balanced'} grid.`,
    ...detector ? [`The detector was ${detector}.`] : [],
  ];
}

/** As paragraphs. */
function storyOf({summary, attacks, feeder, settings}) {
  const progress = `The run is still going. It has come to ${elapsed(summary.simulated_s)} of ` +
      `${elapsed(summary.duration_s)}, and this page shows it that far.`;
  return [
    summary.running ? [progress] : [],
    [...attackSentences(attacks), ...alarmSentences(summary, attacks), ...restorationSentences(summary)],
    outageSentences(summary),
    [...gainSentences(summary), ...extremeSentences(feeder)],
    methodSentences(settings, summary.live),
  ].filter(sentences => sentences.length > 0).map(sentences => sentences.join(' '));
}
