// One result: its verdict, the deviation, and the ladder.

function resultView(result) {
  const capture = report.captures.find(c => c.file === result.file);
  const frames = new Set((result.timeline ?? []).map(placed => placed[1]));
  const findings = report.findings.filter(f => f.file === result.file && findingFrames(f).some(n => n > 0 && frames.has(n)));
  return h('article.result',
    h('header',
      h('h1', badge(result.verdict), h('span.case', caseName(result)), ' ', h('span', result.title)),
      facts([
        ['Outcome', sentence(result.outcome)],
        ['Mobile', result.mobile],
        ['Capture', h('span', {title: result.file}, baseName(result.file))],
        ['Times by', capture?.clock],
        ['Cases that look the same here', result.candidates?.filter(id => id !== result.case).join(', ')],
        ['Procedures that look the same here', result.alike?.join(', ')],
        ['Procedures not in this capture', result.not_run?.join(', ')],
      ])),
    result.verdict !== 'pass' && deviation(result, result.verdict === 'fail' ? 'Why it fails' : 'Why it is inconclusive'),
    unverifiedSteps(result),
    ladderSection(result, findings),
    // A printed overview has listed the findings already.
    findings.length > 0 && (!printing || currentResult() === result) && section('Findings on these frames', findingsTable('result findings', findings)));
}

const findingFrames = finding => finding.frames ?? [finding.frame];

// deviation shows what was expected beside what was seen. It is open at first.
function deviation(result, heading, ...notes) {
  const paired = result.expected && result.seen;
  // The reason is left out only where it says no more than the pair does.
  const repeats = paired && [`${result.seen}; expected ${result.expected}`, `no ${result.expected}`].includes(result.reason);
  const inLadder = result.timeline?.some(placed => report.rungs[placed[2]].status === 'deviation');
  return h('details.deviation.' + known(result.verdict), {open: ''},
    h('summary', heading, h('small', notes.filter(Boolean).map((note, i, all) => [note, (where(result) || inLadder || i < all.length - 1) && ' · ']),
      inLadder ? h('a.jump', {href: link({result: result.id, step: result.step, frame: result.frame}), title: 'Show in the ladder (d)'},
        `${sentence(where(result) || 'ladder')} ›`) : sentence(where(result)))),
    !repeats && h('p.reason', sentence(result.reason)),
    paired && h('div.pair',
      h('div.expected', h('h3', 'Expected'), h('p', expectation(result))),
      h('div.seen', h('h3', 'Seen'), h('p', result.seen))),
    result.window && timer(result.window, true, result.seen === 'nothing'));
}

function unverifiedSteps(result) {
  return result.unverified?.length > 0 && h('div.unverified-steps',
    h('h3', `Not verified: the trace cannot show ${result.unverified.length === 1 ? 'this' : 'these'}`),
    h('ul', result.unverified.map(text => h('li', sentence(text)))));
}

// timer draws the time that a step took against the time that it was allowed.
function timer(limit, deviates, absent) {
  const {min, max, took} = limit;
  const end = Math.max(max, took, min, 0.001) * (max ? 1.1 : 1.35);
  const early = took < min, late = max > 0 && took > max;
  const allowed = !max ? `at least ${duration(min)}` : !min ? `up to ${duration(max)}` : `${duration(min)} to ${duration(max)}`;
  const outcome = absent ? `nothing after ${duration(took)}` : duration(took) + (!deviates ? '' : early ? ', early' : late ? ', late' : '');
  // A text that is only a duration says nothing that the drawing does not.
  const caption = [!/^[\d.]+m?s$/.test(limit.text) && limit.text, limit.from > 0 && `counted from frame ${limit.from}`].filter(Boolean).join(', ');
  const at = seconds => Math.max(0, seconds) / end;
  // Labels keep to the side of their mark on which there is room.
  const label = (share, text, kind) => h('span.' + kind, {style: share > 0.5 ? {right: percent(1 - share)} : {left: percent(share)}}, text);
  return h('figure.timer' + (deviates && (absent || early || late) ? '.broken' : ''), 
    h('div.labels', label(at(took), outcome, 'took')),
    h('div.track',
      h('div.allowed' + (max ? '' : '.open'), {style: {left: percent(at(min)), right: percent(max ? 1 - at(max) : 0)}}),
      h('div.elapsed', {style: {width: percent(at(took))}})),
    h('div.labels', label(max && at(max) > 0.5 ? at(max) : at(min) > 0.5 || (!max && min) ? 1 : at(min), `allowed: ${allowed}`, 'limits')),
    caption && h('figcaption', caption));
}
