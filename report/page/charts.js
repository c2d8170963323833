// One description of a chart serves runs and studies:
//   {title, note, kind: line|steps|points|bars, xLabel, yLabel, categories, logY, wide, xRange, xStep,
//    windows: [{name, from, to, colour, strip}], series: [{name, x, y, low, high, kind, colour, dashed}]}

// After Okabe and Ito, for readers with colour blindness.
const COLOURS =
    ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#1c2530', '#882255', '#999933', '#8a94a0'];
const [BLUE, RED, GREEN, PINK, ORANGE, , BLACK, , , GREY] = COLOURS;

Chart.defaults.animation = false;
Chart.defaults.locale = 'en-US';
Chart.defaults.color = '#45505c';
Chart.defaults.borderColor = '#e9edf1';
Chart.defaults.font.family = 'system-ui, sans-serif';

function shadeWindows(windows) {
  return {
    id: 'windows',
    beforeDatasetsDraw({ctx, chartArea: area, scales: {x}}) {
      ctx.save();
      for (const {from, to, colour, strip} of windows) {
        if (to < x.min || from > x.max) continue;
        const left = x.getPixelForValue(Math.max(from, x.min)), right = x.getPixelForValue(Math.min(to, x.max));
        ctx.fillStyle = colour;
        ctx.fillRect(left, area.top - (strip ? 7 : 0), Math.max(right - left, 1.5), strip ? 5 : area.bottom - area.top);
      }
      ctx.restore();
    },
  };
}

const WHISKERS = {
  id: 'whiskers',
  afterDatasetsDraw(chart) {
    const {ctx, scales: {y}} = chart;
    ctx.save();
    ctx.fillStyle = BLACK;
    chart.data.datasets.forEach(({whiskers}, k) => {
      if (!whiskers || !chart.isDatasetVisible(k)) return;
      chart.getDatasetMeta(k).data.forEach((bar, i) => {
        if (whiskers.low[i] === whiskers.high[i]) return;
        const top = y.getPixelForValue(whiskers.high[i]), bottom = y.getPixelForValue(whiskers.low[i]);
        ctx.fillRect(bar.x - 0.5, top, 1, bottom - top);
        for (const end of [top, bottom]) ctx.fillRect(bar.x - 4, end - 0.5, 8, 1);
      });
    });
    ctx.restore();
  },
};

/** A series is one of Chart.js's datasets, or three with a band. */
function datasetsOf(spec, series, index) {
  const kind = series.kind ?? spec.kind ?? 'line', colour = series.colour ?? COLOURS[index % COLOURS.length];
  const points = values => spec.categories ? values : values.map((y, k) => ({x: series.x[k], y}));
  const base = {label: series.name, owner: index, borderColor: colour, backgroundColor: colour};
  if (kind === 'bars') {
    // Without `y`, bars float between `low` and `high`.
    if (!series.y) return [{...base, type: 'bar', order: 1, data: series.low.map((low, k) => [low, series.high[k]])}];
    return [{...base, type: 'bar', data: series.y, maxBarThickness: 60, whiskers: series.low && series}];
  }
  const line = {
    ...base,
    type: 'line',
    stepped: kind === 'steps',
    borderJoinStyle: 'round',
    pointHitRadius: 6,
    clip: {left: 4, right: 4, top: 6, bottom: 6}
  };
  const few = series.y.length <= (kind === 'steps' ? 1 : 30);
  const main = {
    ...line,
    data: points(series.y),
    showLine: kind !== 'points',
    borderWidth: kind === 'points' ? 1 : 1.7,
    borderDash: series.dashed ? [5, 4] : [],
    pointRadius: few      ? 3 :
        kind === 'points' ? 2 :
                            0,
  };
  if (!series.low) return [main];
  const edge = {...line, edge: true, order: 1, borderWidth: 0, pointRadius: 0, backgroundColor: colour + '26'};
  return [
    main, {...edge, label: `${series.name}, lower edge`, data: points(series.low)},
    {...edge, label: `${series.name}, upper edge`, data: points(series.high), fill: '-1'}
  ];
}

function legendOf(spec) {
  const windows = new Map((spec.windows ?? []).map(({name, colour}) => [name, colour]));
  return {
    display: spec.series.length > 1 || (spec.wide && windows.size > 0),
    align: 'end',
    labels: {
      boxWidth: 12,
      boxHeight: 8,
      generateLabels: chart =>
          [...chart.data.datasets.flatMap((set, k) => set.edge ? [] : [{
                                            text: set.label,
                                            owner: set.owner,
                                            fillStyle: set.backgroundColor,
                                            lineWidth: 0,
                                            hidden: !chart.isDatasetVisible(k),
                                          }]),
           ...[...(spec.wide ? windows : [])].map(([text, fillStyle]) => ({text, fillStyle, lineWidth: 0})),
  ],
    },
    onClick(_, item, {chart}) {
      chart.data.datasets.forEach((set, k) => set.owner === item.owner && chart.setDatasetVisibility(k, item.hidden));
      chart.update();
    },
  };
}

function scalesOf(spec) {
  const title = text => ({display: true, text});
  const x = {title: title(spec.xLabel), type: 'category', offset: true, grid: {display: false}};
  if (!spec.categories) {
    Object.assign(x, {type: 'linear', offset: false, grid: {}, min: spec.xRange?.[0], max: spec.xRange?.[1]});
    x.ticks = {stepSize: spec.xStep, includeBounds: false, maxRotation: 0, callback: formatted};
  }
  const y = {title: title(spec.yLabel), ticks: {maxTicksLimit: 8, callback: formatted}};
  if (spec.logY) {
    const decade = value => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;
    Object.assign(
        y, {type: 'logarithmic', ticks: {autoSkip: false, callback: value => decade(value) ? formatted(value) : null}});
  }
  if (spec.series.every(({y: values}) => values?.every(value => !value)))
    Object.assign(y, {suggestedMin: 0, suggestedMax: 1});
  const whiskers =
      spec.kind === 'bars' ? spec.series.flatMap(series => [...series.low ?? [], ...series.high ?? []]) : [];
  if (whiskers.some(value => value != null)) [y.suggestedMin, y.suggestedMax] = extent(whiskers);
  return {x, y};
}

/** Adds an empty card, and returns the function that draws a chart in it. */
function chartCard(parent, wide = false) {
  const heading = element('h3'), plot = element('div', {className: 'plot'}), note = element('p', {className: 'note'});
  addCard(parent, wide, heading, plot, note);
  let chart;
  return description => {
    const filled = series => (series.y ?? series.low).some(value => value != null);
    const spec = {...description, wide, series: description.series.filter(filled)};
    chart?.destroy();
    chart = undefined;
    heading.textContent = spec.title;
    note.textContent = spec.note ?? '';
    if (spec.series.length === 0)
      return plot.replaceChildren(element('p', {className: 'note'}, 'The results hold no such values.'));
    const canvas = element('canvas', {role: 'img', ariaLabel: `${spec.yLabel} against ${spec.xLabel}`});
    plot.replaceChildren(canvas);
    const heads = ([item]) => spec.categories ? item.label : `${spec.xLabel}: ${formatted(item.parsed.x)}`;
    const reads = ({dataset, raw, parsed}) =>
        `${dataset.label}: ${Array.isArray(raw) ? raw.map(formatted).join(' to ') : formatted(parsed.y)}`;
    chart = new Chart(canvas, {
      type: 'line',
      data: {labels: spec.categories, datasets: spec.series.flatMap((series, k) => datasetsOf(spec, series, k))},
      plugins: [shadeWindows(spec.windows ?? []), WHISKERS],
      options: {
        maintainAspectRatio: false,
        layout: {padding: {top: 8}},
        interaction: {mode: spec.categories ? 'index' : 'nearest', axis: 'x', intersect: false},
        scales: scalesOf(spec),
        plugins: {
          legend: legendOf(spec),
          tooltip: {callbacks: {title: items => items.length ? heads(items) : '', label: reads}}
        },
      },
    });
  };
}
