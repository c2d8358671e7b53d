// The report, as page.go writes it, and the reader's place in it.

let report;

// The place is kept in the fragment of the address, so that it can be linked to.
const PLACE_KEYS = ['result', 'step', 'frame', 'view', 'q', 'verdict', 'mobile'];
let place = {};

// The switches for what a ladder shows besides its steps.
const shows = {layer2: false, skipped: false};

function load(data) {
  report = data;
  report.total = data.totals.pass + data.totals.fail + data.totals.inconc;
  report.byId = new Map(data.results.map(r => [r.id, r]));
  report.byFile = groupBy(data.results, r => r.file);
  report.several = new Set(data.captures.map(c => c.file)).size > 1;
  const rank = Object.keys(VERDICTS);
  report.ordered = data.results.toSorted((a, b) => rank.indexOf(a.verdict) - rank.indexOf(b.verdict) || isField(a) - isField(b));
}

function readPlace() {
  const given = new URLSearchParams(location.hash.slice(1));
  place = Object.fromEntries(PLACE_KEYS.map(key => [key, given.get(key) ?? '']));
}

// link returns the address of a place. The filters stay as they are unless it names them.
function link(to = {}) {
  const all = {q: place.q, verdict: place.verdict, mobile: place.mobile, ...to};
  return '#' + new URLSearchParams(PLACE_KEYS.filter(key => all[key]).map(key => [key, all[key]]));
}

// adjust changes the place without a new entry in the browser's history.
function adjust(changes) {
  place = {...place, ...changes};
  history.replaceState(null, '', link(place));
}

// currentResult is the one to show, which a link may name by its case alone. A report of one result opens on it.
function currentResult() {
  if (place.result) return report.byId.get(place.result) ?? report.ordered.find(r => r.case === place.result);
  return !place.view && !report.live && !report.comparison && report.total === 1 ? report.results[0] : undefined;
}

function entriesOf(result) {
  return (result.timeline ?? []).map(([time, frame, rung]) => ({...report.rungs[rung], time, frame}));
}

const isField = result => result.case.startsWith('field/');
const caseName = result => result.procedure ? `${result.case} (${result.procedure})` : result.case;
const stepName = step => /^(preamble|initial|postamble)/.test(step) ? step : step.replace(/^(after )?/, '$1step ');
const networkName = result => isField(result) ? 'Net' : 'SS';
const route = (entry, result) => entry.from === 'ms' ? `MS → ${networkName(result)}` : `${networkName(result)} → MS`;
const clauseOf = id => id.includes('/') ? id.split('/')[0] + '/' : id.split('.').slice(0, 2).join('.');

// where says at which step and frame a result deviates. The steps of a field procedure have no numbers.
function where(result) {
  return [result.step && !isField(result) && stepName(result.step), result.frame && `frame ${result.frame}`].filter(Boolean).join(', ');
}

// expectation words what was expected. Where that is only a value, it borrows the names
// of the message and the field from what was seen, so that the two read alike.
function expectation({expected, seen, reason}) {
  const [, message, field] = seen?.match(/^([A-Z]{2}[^,]*), (?:([^,]+) [^ ,]+$)?/) ?? [];
  const isValue = message && reason.endsWith(`${seen}; expected ${expected}`) && !/^([A-Z]{2,}( |$)|nothing|silence|user:|lower layer)/.test(expected);
  if (!isValue) return arrows(expected);
  return field && /^(#\d+|U[\d.]+|\d+|0x\w+)( or \S+)*$/.test(expected) ? `${message}, ${field} ${expected}` : `${message} with ${expected}`;
}

function searchText(result) {
  if (result.searchText === undefined) {
    const rungs = [...new Set((result.timeline ?? []).map(placed => placed[2]))].map(i => report.rungs[i]);
    result.searchText = [
      result.case, result.procedure, result.title, result.file, result.mobile, result.reason, result.outcome, result.unverified,
      rungs.filter(g => g.status !== 'skipped').map(g => [g.text, g.details]),
    ].flat(2).join('\n').toLowerCase();
  }
  return result.searchText;
}

// matches applies the search and the filter by mobile. Every word must be found, and
// "clause:26.1" keeps that clause without 26.10.
function matches(result) {
  if (place.mobile && result.mobile !== place.mobile) return false;
  return place.q.toLowerCase().split(/\s+/).every(word => {
    if (word.startsWith('clause:')) return clauseOf(result.case).toLowerCase() === word.slice('clause:'.length);
    return !word || searchText(result).includes(word);
  });
}

function filteredResults() {
  return report.ordered.filter(r => (!place.verdict || r.verdict === place.verdict) && matches(r));
}

// resultAt finds a result whose ladder holds a frame.
function resultAt(file, frame) {
  return report.byFile.get(file)?.find(r => r.timeline?.some(placed => placed[1] === frame));
}

function frameLink(file, frame) {
  const result = frame > 0 && resultAt(file, frame);
  return result ? h('a', {href: link({result: result.id, frame})}, frame) : frame > 0 && String(frame);
}
