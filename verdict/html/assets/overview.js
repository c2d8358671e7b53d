// The overview: what failed and why, then the rest of the report.

// The clauses of TS 51.010-1 section 26.
const CLAUSES = new Map([
  ['26.2', 'Initial tests'], ['26.3', 'Idle mode'], ['26.4', 'Lower layer failures'], ['26.5', 'Unknown and erroneous data'],
  ['26.6', 'Radio resource management'], ['26.7', 'Mobility management'], ['26.8', 'Call control'], ['26.9', 'Structured procedures'],
  ['field/', 'Field procedures'],
]);

function overview() {
  const results = filteredResults();
  const problems = results.filter(r => r.verdict !== 'pass');
  const filtered = place.q || place.verdict || place.mobile;
  return h('article.overview',
    headline(),
    report.left_out.length > 0 && h('div.notice', {id: 'left-out'}, h('b', 'This page does not hold everything. '), report.left_out.join(' ')),
    filtered && h('p.notice', `The filters leave ${count(results.length, 'result')}; the totals and tables count all. `,
      h('a', {href: link({view: 'overview', q: '', verdict: '', mobile: ''})}, 'Clear the filters')),
    report.comparison && changesSection(report.comparison),
    problems.length > 0 && problemsSection(problems),
    report.live && latestSection(report.live),
    report.cases.length > 0 && section('Results by clause', clauseTable()),
    findingsSection(),
    fieldSections(results),
    section('Capture quality', qualityTable()),
    section('What was judged, and with what', provenance(report.captures)));
}

function headline() {
  const {pass, fail, inconc, unverified} = report.totals;
  const all = report.total;
  const some = n => all === 1 ? 'The result' : n === all ? `All ${number(n)} results` : `${number(n)} of ${number(all)} results`;
  const [verdict, words] = fail ? ['fail', `${some(fail)} ${fail === 1 ? 'fails' : 'fail'}`]
    : inconc ? ['inconc', `${some(inconc)} ${inconc === 1 ? 'is' : 'are'} inconclusive`]
      : pass ? ['pass', `${some(pass)} ${pass === 1 ? 'passes' : 'pass'}`]
        : ['inconc', report.live && !report.live.ended ? 'No verdict yet' : 'Nothing could be judged'];
  const tile = (v, n) => h('a.tile.' + v + (n ? '' : '.none'), {href: link({view: 'overview', verdict: v})}, h('b', number(n)), h('span', sign(v), VERDICTS[v].word));
  const figure = (n, noun) => h('div.tile' + (n ? '' : '.none'), h('b', number(n)), h('span', noun + (n === 1 ? '' : 's')));
  const warnings = !all && report.captures.flatMap(c => c.warnings ?? []).slice(0, 3);
  return h('header',
    h('h1', {id: !printing && 'headline'}, sign(verdict), words),
    warnings && warnings.map(text => h('p.lead', sentence(text))),
    h('div.tiles', tile('fail', fail), tile('inconc', inconc), tile('pass', pass), figure(unverified, 'Unverified step'), figure(report.findings.length, 'Finding')));
}

// problemsSection has one card for results that differ only in their frames and times.
function problemsSection(problems) {
  const gist = r => [r.verdict, r.case, r.step, r.reason.replace(/frame \d+|[\d.]+ s\b/g, '')].join('\n');
  const cards = h('div.cards');
  const more = paged('problems', cards, [...groupBy(problems, gist).values()], ([result, ...alike]) => deviation(result,
    [badge(result.verdict), h('a', {href: link({result: result.id})}, h('span.case', caseName(result)), ' ', result.title)],
    alike.length > 0 && h('b', `first of ${number(alike.length + 1)} alike`),
    result.unverified?.length && `${result.unverified.length} unverified`,
    report.several ? baseName(result.file) : result.mobile), 5);
  return section(problems[0].verdict === 'fail' ? 'What went wrong' : 'What is undecided', cards, more);
}

function shareBar(tally) {
  const all = tally.pass + tally.fail + tally.inconc;
  return h('span.shares', {'aria-hidden': 'true'}, Object.keys(VERDICTS).map(v => tally[v] > 0 && h('i.' + v, {style: {width: percent(tally[v] / all)}})));
}

// clauseTable has a row for each clause or, where there are few cases, for each case.
function clauseTable() {
  const few = report.cases.length <= 12;
  const rows = [...groupBy(report.cases, c => few ? c.case : clauseOf(c.case))].sort(([a], [b]) => natural(a, b)).map(([id, cases]) => ({
    id, title: few ? cases[0].title : CLAUSES.get(id), cases: !few && cases.length, query: few ? id : 'clause:' + id,
    ...Object.fromEntries(['pass', 'fail', 'inconc', 'unverified'].map(key => [key, sum(cases, c => c[key])])),
  }));
  const tally = (title, key) => ({title, number: true, cell: row => row[key] ? h('b.' + key, number(row[key])) : h('span.faint', '–')});
  return table('clauses', [
    {title: few ? 'Case' : 'Clause', cell: row => h('a.case', {href: link({view: 'overview', q: row.query}), click: () => showList(true)}, row.id)},
    {title: 'Subject', wide: true, cell: row => row.title},
    {title: 'Cases', number: true, cell: row => row.cases},
    tally('Fail', 'fail'), tally('Inconc.', 'inconc'), tally('Pass', 'pass'), tally('Unverified', 'unverified'),
    {title: '', cell: shareBar},
  ], rows);
}

function changesSection(c) {
  const standing = s => s ? [
    badge(s.verdict),
    h('small', [s.step && stepName(s.step), s.reason].filter(Boolean).join(': ')),
    s.pass + s.fail + s.inconc > 1 && h('small', `${s.pass} pass, ${s.fail} fail, ${s.inconc} inconclusive`),
    s.unverified > 0 && h('small', count(s.unverified, 'unverified step')),
  ] : h('span.faint', 'not run');
  const signs = {worse: '▼', missing: '−', different: '≠', new: '+', better: '▲'};
  function name(change) {
    const result = report.ordered.find(r => r.case === change.case && r.procedure === change.procedure);
    return [h(result ? 'a.case' : 'span.case', {href: result && link({result: result.id})}, caseName(change)), h('small', change.title)];
  }
  return section(`Changes since ${baseName(c.baseline)}`,
    h('p.lead', `${count(c.changes.length, 'change')}; ${number(c.unchanged)} unchanged.`),
    c.changes.length > 0 && table('changes', [
      {title: 'Change', cell: change => h('b.change.' + change.kind, `${signs[change.kind]} ${sentence(change.kind)}`)},
      {title: 'Case', cell: name},
      {title: 'Before', cell: change => standing(change.before)},
      {title: 'Now', cell: change => standing(change.after)},
    ], c.changes),
    c.new_findings.length > 0 && [h('h3', 'New findings'), findingsTable('new findings', c.new_findings)],
    c.gone_findings.length > 0 && [h('h3', 'Findings that are gone'), findingsTable('gone findings', c.gone_findings, false)]);
}

function findingsSection() {
  const words = place.q.toLowerCase().split(/\s+/);
  const findings = report.findings.filter(f => (!place.mobile || f.mobile === place.mobile)
    && words.every(word => [f.rule, f.message, f.file, f.mobile, f.clause].join('\n').toLowerCase().includes(word)));
  return findings.length > 0 && section('Findings',
    h('p.lead', 'Wrong or notable, but no step of a case.'), findingsTable('findings', findings));
}

const SEVERITY_SIGNS = new Map([['error', '✕'], ['warning', '⚠'], ['note', 'i']]);

// findingsTable has one row for a finding, however many captures have it.
function findingsTable(name, findings, linked = true) {
  const groups = [...groupBy(findings, f => [f.severity, f.side, f.rule, f.message].join('\n')).values()];
  const times = group => sum(group, f => f.count || 1);
  return table(name, [
    {title: 'Severity', cell: ([f]) => h('span.severity', {'data-severity': f.severity}, h('i', SEVERITY_SIGNS.get(f.severity)), sentence(f.severity))},
    {title: 'Side', cell: ([f]) => f.side === 'ms' ? 'Mobile' : sentence(f.side)},
    {title: 'Finding', wide: true, cell: ([f]) => [sentence(f.message), h('small', [f.rule, f.clause, report.several && 'first in ' + baseName(f.file)].filter(Boolean).join(' · '))]},
    {title: 'Frame', number: true, cell: ([f]) => linked ? frameLink(f.file, f.frame) : f.frame},
    {title: 'Times', number: true, cell: group => number(times(group))},
  ], groups, 8);
}

function qualityTable() {
  const remarks = c => [
    (c.warnings ?? []).map(text => h('p.found', '⚠ ' + sentence(text))),
    c.dropped > 0 && h('p.found', `⚠ ${count(c.dropped, 'frame')} lost by the source`),
    Object.entries(c.skipped ?? {}).map(([reason, n]) => h('p', `Skipped ${number(n)}: ${reason}`)),
    (c.dialects ?? []).map(text => h('p', 'Corrected: ' + text)),
    c.findings_left_out > 0 && h('p.found', `⚠ ${count(c.findings_left_out, 'earlier finding')} not kept`),
  ];
  const troubled = c => Number(c.warnings?.length > 0 || c.dropped > 0);
  return table('quality', [
    {title: 'Capture', cell: c => h('span.file', {title: c.file}, baseName(c.file))},
    {title: 'Frames', number: true, cell: c => number(c.frames)},
    {title: 'With GSM', number: true, cell: c => number(c.gsmtap)},
    {title: 'Length', number: true, cell: c => duration(c.duration)},
    {title: 'Clock', cell: c => c.clock && [sentence(c.clock), h('small', c.clock_reason)]},
    {title: 'Remarks', wide: true, cell: c => nodes(remarks(c)).length ? remarks(c) : h('span.faint', 'None')},
  ], report.captures.toSorted((a, b) => troubled(b) - troubled(a)), 5);
}

// provenance states once what all captures share, and the rest for each.
function provenance(captures) {
  const settings = [
    ['Umpire', c => c.version || 'not recorded'],
    ['Profile', c => c.profile || 'none, so any branch that a profile could allow is accepted'],
    ['Strict', c => c.strict ? 'yes' : 'no'],
    ['Redacted', c => c.redacted ? 'yes: identities are pseudonyms, and personal octets are zero' : 'no'],
    ['Monitors switched off', c => c.disabled?.join(', ') ?? ''],
  ];
  const shared = settings.filter(([, of]) => new Set(captures.map(of)).size === 1);
  return [
    facts(shared.map(([name, of]) => [name, of(captures[0])])),
    table('provenance', [
      {title: 'File', wide: true, cell: c => [h('span.file', c.file), h('small', c.sha256 ? ['SHA-256 ', h('code', c.sha256)] : 'No hash was taken')]},
      {title: 'First frame, UTC', number: true, cell: c => c.start?.slice(0, 19).replace('T', ' ')},
      ...settings.filter(setting => !shared.includes(setting)).map(([title, cell]) => ({title, cell})),
    ], captures, 5),
  ];
}
