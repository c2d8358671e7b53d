// The frame of the page: the list of results, filters, keys, theme and printing.

// So many ladders follow a printed overview.
const MAX_PRINTED_LADDERS = 40;

function start() {
  load(JSON.parse(byId('data').textContent));
  byId('plain').replaceWith(byId('frame').content);
  byId('data').remove();
  byId('search').addEventListener('input', event => filterBy({q: event.target.value}));
  byId('mobiles').addEventListener('change', event => filterBy({mobile: event.target.value}));
  byId('theme').addEventListener('click', flipTheme);
  byId('print-page').addEventListener('click', () => print());
  byId('show-keys').addEventListener('click', showKeys);
  byId('show-list').addEventListener('click', () => showList());
  byId('side').addEventListener('click', event => event.target.closest('a') && showList(false));
  // A link to the present place gives no hashchange, but should still lead there.
  byId('view').addEventListener('click', event => event.target.closest('a.jump')?.hash === location.hash && arrive());
  addEventListener('hashchange', arrive);
  addEventListener('keydown', onKey);
  addEventListener('beforeprint', drawPaper);
  addEventListener('afterprint', () => fill(byId('paper')));
  setTheme(matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');
  arrive();
  if (report.live) follow();
}

// arrive shows the place that the address names.
function arrive() {
  readPlace();
  byId('search').value = place.q;
  draw();
  const row = byId('view').querySelector('.row[aria-current]');
  byId('view').scrollTop = 0;
  if (row && (place.step || place.frame)) {
    row.scrollIntoView({block: 'center'});
    row.focus({preventScroll: true});
  }
  byId('list').querySelector('[aria-current]')?.scrollIntoView({block: 'nearest'});
}

function filterBy(changes) {
  adjust(changes);
  draw();
}

function draw() {
  const files = [...new Set(report.captures.map(c => c.file))];
  fill(byId('subject'), files.length === 1 ? baseName(files[0]) : count(files.length, 'capture'));
  document.body.classList.toggle('single', report.total <= 1 && !report.live);
  byId('brand').href = byId('to-overview').href = link({view: 'overview'});
  keepingFocus(byId('side'), () => { drawFilters(); drawList(); });
  drawView();
}

// keepingFocus draws a part of the page again, and leaves the focus and the scroll where they were.
function keepingFocus(parent, redraw) {
  const stops = () => [...parent.querySelectorAll('a, button, input, summary, [tabindex]')];
  const focused = parent.contains(document.activeElement) ? stops().indexOf(document.activeElement) : -1;
  const top = parent.scrollTop;
  redraw();
  parent.scrollTop = top;
  if (!parent.contains(document.activeElement)) stops()[focused]?.focus({preventScroll: true});
}

function drawFilters() {
  const matching = groupBy(report.results.filter(matches), r => r.verdict);
  fill(byId('verdicts'), Object.keys(VERDICTS).map(v => h('button', {
    type: 'button', 'data-verdict': v, 'aria-pressed': String(place.verdict === v), title: `Only results that are: ${VERDICTS[v].word}`,
    click: () => filterBy({verdict: place.verdict === v ? '' : v}),
  }, sign(v), number(matching.get(v)?.length))));

  const choice = byId('mobiles');
  const mobiles = [...new Set([...report.results, ...report.mobiles, place].map(r => r.mobile).filter(Boolean))].sort(natural);
  choice.hidden = mobiles.length < 2 && !place.mobile;
  if (choice.dataset.names !== mobiles.join()) fill(choice, h('option', {value: ''}, 'All mobiles'), mobiles.map(m => h('option', {value: m}, m)));
  choice.dataset.names = mobiles.join();
  choice.value = place.mobile;
}

function drawList() {
  const current = currentResult(), results = filteredResults(), list = h('ul');
  if (current) byId('to-overview').removeAttribute('aria-current');
  else byId('to-overview').setAttribute('aria-current', 'page');
  const item = r => h('li', h('a', {href: link({result: r.id}), title: r.title, 'aria-current': r === current && 'page'},
    sign(r.verdict),
    h('span', isField(r) ? h('b.title', r.title) : [h('b.case', caseName(r)), h('span.title', r.title)],
      h('small', [isField(r) && r.end > 0 && `at ${r.start.toFixed(1)} s`, r.verdict === 'pass' ? r.outcome : where(r), r.unverified?.length && `${r.unverified.length} unverified`,
        report.several && baseName(r.file)].filter(Boolean).join(' · ')))));
  lengthened.set('list', Math.max(lengthened.get('list') ?? 60, Math.min(results.indexOf(current) + 20, 2000)));
  const more = paged('list', list, results, item, 60);
  fill(byId('list'), list, more, !results.length && h('p.faint', report.results.length ? 'No result matches.' : 'No results.'));
}

function drawView() {
  const view = byId('view'), result = currentResult();
  keepingFocus(view, () => fill(view,
    result && h('a.back', {href: link({view: 'overview'})}, '‹ Overview, findings and capture details'),
    place.result && !result && h('p.notice', 'This report has no such result.'),
    result ? resultView(result) : overview()));
  const rows = [...view.querySelectorAll('.rung')];
  const deviating = rows.find(row => row.entry.status === 'deviation');
  // The frame of a missing message is the one at which its time ran out, and has no row.
  const linked = rows.find(row => isLinked(row.entry)) ?? (place.step && place.step === result?.step ? deviating : undefined);
  // Where there is room beside the ladder, the deviating message is open at first.
  const opening = !place.step && !place.frame && !dismissed.has(result?.id) && matchMedia('(min-width: 1200px)').matches;
  const row = linked ?? (opening ? deviating : undefined);
  select(result, row);
  if (place.step && !row) [...view.querySelectorAll('.unreached .row')].find(r => r.dataset.step === place.step)?.setAttribute('aria-current', 'true');
  if (rows.length) (row ?? rows[0]).tabIndex = 0;
}

// showList opens or closes the list where the window is too narrow to keep it in sight.
function showList(open) {
  byId('show-list').setAttribute('aria-expanded', document.body.classList.toggle('listing', open));
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  fill(byId('theme'), theme === 'dark' ? 'Light' : 'Dark');
}

function flipTheme() {
  setTheme(document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark');
}

// drawPaper lays out what is printed: one result, or the overview with every result
// and the ladders of those that do not pass.
function drawPaper() {
  printing = true;
  const result = currentResult(), results = filteredResults(), problems = results.filter(r => r.verdict !== 'pass');
  fill(byId('paper'), result ? [resultView(result), h('article', section('What was judged, and with what', provenance(report.captures.filter(c => c.file === result.file))))] : [
    overview(),
    results.length > 0 && h('article', section('Results', table('printed', [
      {title: 'Verdict', cell: r => badge(r.verdict)},
      {title: 'Case', cell: r => h('span.case', caseName(r))},
      {title: 'Subject', wide: true, cell: r => [r.title, h('small', [r.outcome, ...(r.unverified ?? []).map(text => 'unverified: ' + text)].filter(Boolean).join('; '))]},
      {title: 'Capture', cell: r => report.several && h('span.file', baseName(r.file))},
    ], results))),
    problems.slice(0, MAX_PRINTED_LADDERS).map(resultView),
    problems.length > MAX_PRINTED_LADDERS && h('p.notice', `${count(problems.length - MAX_PRINTED_LADDERS, 'further ladder')} not printed. Filter the results to print them.`),
  ]);
  printing = false;
}
