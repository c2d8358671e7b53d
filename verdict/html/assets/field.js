// The field summary: figures for cells and mobiles, and each mobile's procedures and
// radio link over time.

// Captures of test cases have mobiles too, but their figures say nothing of a network.
function fieldSections(results) {
  const inField = ({file}) => report.live || (report.byFile.get(file) ?? []).some(isField) || !report.byFile.has(file);
  const cells = report.cells.filter(inField);
  const mobiles = report.mobiles.filter(m => inField(m) && (!place.mobile || m.mobile === place.mobile));
  const runs = groupBy(results, r => r.file + '\n' + r.mobile);
  const list = h('div');
  const more = paged('mobiles', list, mobiles, m => mobileCard(m, runs.get(m.file + '\n' + m.mobile) ?? []), 4);
  return [
    cells.length > 0 && section('Field summary', cellTable(cells), procedureTable(cells), causeTable(cells)),
    mobiles.length > 0 && section('Mobiles', list, more),
  ];
}

const median = times => times && h('span', {title: `Median of ${times.count}; 95th percentile ${duration(times.p95)}, longest ${duration(times.max)}`}, duration(times.median));
const titleOf = id => report.cases.find(c => c.case === id)?.title ?? id;

function cellTable(cells) {
  const figure = (title, key) => ({title, number: true, cell: c => number(c[key])});
  const particulars = c => [c.arfcn && `ARFCN ${c.arfcn}`, c.bsic !== undefined && `BSIC ${c.bsic}`, report.several && baseName(c.file)];
  return table('cells', [
    {title: 'Cell', wide: true, cell: c => [c.cell, h('small', particulars(c).filter(text => text && text !== c.cell).join(' · '))]},
    figure('Mobiles', 'mobiles'), figure('Connections', 'connections'), figure('Handovers', 'handovers'), figure('Drops', 'drops'),
    {title: 'Median setup', number: true, cell: c => median(c.setup_time)},
    {title: 'Median update', number: true, cell: c => median(c.update_time)},
  ], cells, 8);
}

function procedureTable(cells) {
  const rows = [...groupBy(cells.flatMap(c => c.procedures ?? []), p => p.procedure)].map(([id, all]) => (
    {id, attempts: sum(all, p => p.attempts), successes: sum(all, p => p.successes), undecided: sum(all, p => p.undecided)}));
  const rate = p => p.attempts > p.undecided ? `${Number((100 * p.successes / (p.attempts - p.undecided)).toFixed(1))} %` : '–';
  return rows.length > 0 && table('procedures', [
    {title: 'Procedure', wide: true, cell: p => titleOf(p.id)},
    {title: 'Attempts', number: true, cell: p => number(p.attempts)},
    {title: 'Successes', number: true, cell: p => number(p.successes)},
    {title: 'End not seen', number: true, cell: p => p.undecided > 0 && number(p.undecided)},
    {title: 'Success rate', number: true, cell: rate},
  ], rows);
}

function causeTable(cells) {
  const rows = [...groupBy(cells.flatMap(c => c.causes ?? []), c => [c.message, c.from, c.cause].join()).values()]
    .map(all => ({...all[0], count: sum(all, c => c.count)})).sort((a, b) => b.count - a.count);
  return rows.length > 0 && table('causes', [
    {title: 'Cause', wide: true, cell: c => `#${c.cause} ${c.text ?? ''}`},
    {title: 'In', cell: c => h('span.whole', c.message)},
    {title: 'From', cell: c => c.from === 'ms' ? 'Mobile' : 'Network'},
    {title: 'Times', number: true, cell: c => number(c.count)},
  ], rows, 6);
}

const PLOTS = [
  {key: 'rxlev', title: 'RxLev', unit: 'dBm', range: () => [-110, -47]},
  {key: 'rxqual', title: 'RxQual', unit: '0 is best', range: () => [7, 0]},
  {key: 'timing_advance', title: 'Timing advance', unit: 'bit periods', range: values => [0, Math.max(4, ...values)]},
];

const MARK_SIGNS = new Map([['handover', '◆'], ['failed handover', '◇'], ['drop', '▼']]);

// More procedures than these in one row are drawn as strokes, and then without links.
const MAX_LABELLED_SPANS = 20;
const MAX_LINKED_SPANS = 300;

function mobileCard(mobile, results) {
  const radio = mobile.radio ?? {};
  const marks = radio.marks ?? [];
  const times = [mobile.first, mobile.last, ...results.filter(r => r.end > 0).flatMap(r => [r.start, r.end])];
  const from = times.reduce((a, b) => Math.min(a, b)), to = Math.max(times.reduce((a, b) => Math.max(a, b)), from + 1);
  const axis = {from, to, at: time => Math.min(1, Math.max(0, (time - from) / (to - from)))};
  return h('div.mobile',
    h('h3', mobile.mobile),
    facts([
      ['IMSI', mobile.imsi !== mobile.mobile && mobile.imsi], ['IMEI', mobile.imei || mobile.imeisv], ['TMSI', mobile.tmsis?.at(-1)],
      ['Capture', report.several && baseName(mobile.file)], ['Cells', [...new Set(mobile.cells)].join(', ')],
      ['Connections', number(mobile.connections)], ['Handovers', number(mobile.handovers)], ['Drops', number(mobile.drops)],
      ['Median setup', median(mobile.setup_time)],
    ]),
    h('div.chart',
      [...groupBy(results.filter(r => r.end > 0).sort((a, b) => a.start - b.start), r => r.case).values()].map(runs => procedureLane(runs, axis)),
      marks.length > 0 && [h('div.name', 'Handovers, drops'), h('div.lane.marks', marks.map(mark => markLink(mobile, mark, axis)))],
      PLOTS.filter(plot => radio[plot.key]?.length).map(plot => seriesPlot(plot, radio[plot.key], marks, axis)),
      h('div.name', h('small', 'Seconds into the capture')), timeAxis(axis)),
    marks.length > 0 && h('p.legend', [...MARK_SIGNS].map(([kind, mark]) => h('span', h('b', {'data-kind': kind}, mark), ' ', kind))));
}

function procedureLane(runs, {at}) {
  const style = r => ({'--start': percent(at(r.start)), width: percent(at(r.end) - at(r.start))});
  const title = r => `${VERDICTS[known(r.verdict)].word}, ${duration(r.start)} to ${duration(r.end)}: ${r.reason || r.outcome || r.title}`;
  const span = r => h('a.span.' + known(r.verdict), {href: link({result: r.id}), style: style(r), title: title(r)}, VERDICTS[known(r.verdict)].sign);
  const crowded = runs.length > MAX_LINKED_SPANS;
  const passes = runs.filter(r => r.verdict === 'pass'), others = runs.filter(r => r.verdict !== 'pass');
  const strokes = list => list.map(r => `M${(1000 * at(r.start)).toFixed(1)} ${r.verdict === 'pass' ? '.3v.4' : '0v1'}`).join('');
  return [
    h('div.name', runs[0].title),
    h('div.lane' + (runs.length > MAX_LABELLED_SPANS ? '.dense' : '') + (others.length > MAX_LABELLED_SPANS ? '.troubled' : ''),
      crowded ? svg('svg', {viewBox: '0 0 1000 1', preserveAspectRatio: 'none', role: 'img', 'aria-label': count(runs.length, 'result')},
        svg('path.pass', {d: strokes(passes)}), ['inconc', 'fail'].map(v => svg('path.' + v, {d: strokes(others.slice(MAX_LINKED_SPANS).filter(r => r.verdict === v))})))
        : passes.map(span),
      others.slice(0, MAX_LINKED_SPANS).map(span)),
  ];
}

function markLink(mobile, mark, {at}) {
  const result = resultAt(mobile.file, mark.frame);
  return h('a', {
    'data-kind': mark.kind, href: result && link({result: result.id, frame: mark.frame}), style: {left: percent(at(mark.time))},
    title: `${sentence(mark.kind)} at ${duration(mark.time)}, frame ${mark.frame}${mark.cell ? ', ' + mark.cell : ''}`,
  }, MARK_SIGNS.get(mark.kind) ?? '•');
}

// seriesPlot draws values that hold until the next one. Up is better for level and quality.
function seriesPlot(plot, points, marks, axis) {
  const values = points.map(p => p.value);
  const [bottom, top] = plot.range(values);
  const x = time => (1000 * axis.at(time)).toFixed(1);
  const y = value => (100 * Math.min(1, Math.max(0, (top - value) / (top - bottom)))).toFixed(1);
  const path = points.map((p, i) => i === 0 || points[i - 1].last ? `M${x(p.time)} ${y(p.value)}h0` : `H${x(p.time)}V${y(p.value)}`).join('');
  const readout = h('output');
  function read(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const time = axis.from + (axis.to - axis.from) * (event.clientX - box.left) / box.width;
    const nearest = points.reduce((a, b) => Math.abs(b.time - time) < Math.abs(a.time - time) ? b : a);
    fill(readout, `${nearest.value} at ${duration(nearest.time)}`);
  }
  return [
    h('div.name', plot.title, h('small', plot.unit)),
    h('div.plot', {'data-plot': plot.key, pointermove: read, pointerleave: () => fill(readout)},
      h('span.top', top), h('span.bottom', bottom), readout,
      svg('svg', {viewBox: '0 0 1000 100', preserveAspectRatio: 'none', role: 'img', 'aria-label': `${plot.title} from ${Math.min(...values)} to ${Math.max(...values)}`},
        marks.map(mark => svg('path.event', {'data-kind': mark.kind, d: `M${x(mark.time)} 0V100`})),
        svg('path.series', {d: path}))),
  ];
}

function timeAxis({from, to, at}) {
  const rough = (to - from) / 8, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(factor => factor * decade >= rough);
  const ticks = Array.from({length: 9}, (_, i) => (Math.ceil(from / step) + i) * step).filter(time => time <= to);
  return h('div.axis', ticks.map(time => h('span', {style: {left: percent(at(time))}}, number(time))));
}
