// The ladder: the mobile and the cells as vertical lines, messages as arrows between
// them, and the steps of the case alongside.

// A preamble that went as it should is folded away if it has more lines than this.
const MAX_OPEN_PREAMBLE = 4;
// Further cells share the last line.
const MAX_CELL_LINES = 4;

const LADDER_OMISSIONS = {
  skipped: 'To keep the page small, the frames that no step asked for are left out of this ladder.',
  middle: 'To keep the page small, this ladder lacks its middle, and the frames that no step asked for.',
  'not-kept': 'The results hold no ladder for this pass. In a long capture only the first routine passes keep theirs; --mobile narrows it.',
  ladder: 'To keep the page small, this ladder is left out. A report of fewer captures, or of one mobile, will have it.',
};

// The IDs of the results whose preamble the reader has opened.
const unfolded = new Set();

function ladderSection(result, findings) {
  const entries = entriesOf(result);
  const unreached = (result.steps ?? []).map(i => report.steps[i]);
  if (!entries.length && !unreached.length && !result.left_out) return null;
  const toggle = (name, label, title) => h('label.switch', {title},
    h('input', {type: 'checkbox', id: !printing && 'show-' + name, checked: shows[name] && '', change: () => flip(name)}), label);
  return h('section.sequence',
    h('div.heading', h('h2', 'Sequence'),
      entries.length > 0 && h('div.switches',
        toggle('skipped', 'Other messages', 'Show the messages that no step asked for (s)'),
        toggle('layer2', 'Layer 2', 'Show LAPDm frames (l)'))),
    result.left_out && h('p.notice', LADDER_OMISSIONS[result.left_out]),
    (entries.length > 0 || unreached.length > 0) && ladder(result, entries, unreached, findings));
}

function flip(name) {
  shows[name] = !shows[name];
  drawView();
}

function isShown(entry) {
  if (entry.status !== 'skipped' || (entry.frame > 0 && String(entry.frame) === place.frame)) return true;
  return entry.layer === 2 ? shows.layer2 : shows.skipped;
}

function ladder(result, entries, unreached, findings) {
  const shown = entries.filter(isShown);
  const lines = lifelines(shown, networkName(result));
  const rows = ladderRows(result, shown, lines, findings);
  const folded = foldedLength(result, shown);
  if (folded) {
    const steps = new Set(shown.slice(0, folded).map(e => e.step).filter(Boolean)).size;
    const unverified = shown.slice(0, folded).filter(e => e.status === 'unverified').length;
    const state = shown.slice(0, folded).findLast(e => e.cc_state)?.cc_state;
    const open = () => { unfolded.add(result.id); drawView(); };
    rows.splice(0, folded, h('button.fold', {type: 'button', click: open}, h('b', 'Preamble'),
      `${count(steps, 'step')} without a deviation`, unverified > 0 && `, ${unverified} unverified`, state && `, to state ${state}`));
  }
  return h('div.ladder' + (lines.names.length > 2 ? '.cells' : ''),
    h('div.row.head', h('div.step', 'Step'), h('div.wanted', 'Expected'),
      h('div.air', lines.names.map(([name, note], i) => h('span.actor', {style: {left: lines.x(i)}}, h('b', name), note && h('small', note)))),
      h('div.state', {title: 'The call control state of the mobile. A filled label is one that it reports; the others follow from the messages.'}, 'CC'),
      h('div.time', 'Time, s', h('small', 'Δ')), h('div.frame', 'Frame')),
    rows,
    unreached.length > 0 && h('div.unreached',
      h('h3', result.verdict === 'pass' ? 'Not taken' : 'Not reached'),
      unreached.map(s => h('div.row', {'data-step': s.step}, h('div.step', s.step), h('div.wanted', arrows(s.text))))));
}

// foldedLength is the number of lines to fold away, so that a deviation is in sight at first.
function foldedLength(result, shown) {
  const length = shown.findIndex(e => e.status === 'deviation' || (e.step && !e.step.startsWith('preamble')));
  const linked = shown.slice(0, Math.max(length, 0)).some(isLinked);
  if (linked) unfolded.add(result.id);
  const fold = !printing && result.verdict !== 'pass' && !unfolded.has(result.id) && length > MAX_OPEN_PREAMBLE;
  return fold && !shown[length].step?.startsWith('preamble') ? length : 0;
}

function isLinked(entry) {
  return place.frame ? String(entry.frame) === place.frame : place.step !== '' && entry.step === place.step;
}

// lifelines places the mobile's line and one for each cell.
function lifelines(entries, network) {
  const cells = [...new Set(entries.map(e => e.cell).filter(Boolean))];
  const own = cells.slice(0, MAX_CELL_LINES).map(arfcn => [cells.length > 1 ? 'Cell' : network, `ARFCN ${arfcn}`]);
  if (cells.length > MAX_CELL_LINES) own[MAX_CELL_LINES - 1] = ['Cells', 'all others'];
  const names = [['MS', 'mobile'], ...(own.length ? own : [[network]])];
  // The first gap is the widest, since every label must fit into it.
  const first = names.length === 2 ? 1 : 1 - 0.17 * (names.length - 2);
  const share = i => i === 0 ? 0 : first + 0.17 * (i - 1);
  return {
    names,
    x: i => percent(share(i)),
    of: entry => 1 + Math.min(Math.max(cells.indexOf(entry.cell), 0), MAX_CELL_LINES - 1),
    shared: entry => cells.length > MAX_CELL_LINES && cells.indexOf(entry.cell) >= MAX_CELL_LINES - 1,
  };
}

// ladderRows returns, for each entry, its row and what comes before it.
function ladderRows(result, entries, lines, findings) {
  const found = groupBy(findings.flatMap(f => findingFrames(f).map(frame => ({frame, f}))), item => item.frame);
  let channel = '', step = '', time;
  return entries.map(entry => {
    const before = [];
    if (entry.gap) before.push(h('p.notice', `${count(entry.gap, 'line')} left out here`));
    const dedicated = /^(SDCCH|TCH|FACCH)/.test(entry.channel ?? '') && entry.channel + (entry.cell ? `, cell ${entry.cell}` : '');
    if (dedicated && dedicated !== channel && (entry.layer === 3 || entry.text === 'SABM')) {
      channel = dedicated;
      const name = lines.names.length > 2 ? dedicated : entry.channel;
      before.push(h('div.row.channel', air(lines, h('span.tag', {style: {width: lines.x(1)}}, h('span', 'on ' + name)))));
    }
    const leaves = /^(RACH|AGCH)$/.test(entry.channel ?? '') || /^(ASSIGNMENT|HANDOVER) COMMAND$/.test(entry.text);
    if (leaves) channel = '';
    const row = ladderRow(result, entry, lines, {
      first: entry.step && entry.step !== step,
      delta: time === undefined ? 0 : entry.time - time,
      findings: entry.frame > 0 && found.get(entry.frame)?.map(item => item.f),
    });
    step = entry.step || step;
    time = entry.time;
    return [before, row];
  });
}

function air(lines, ...children) {
  return h('div.air', lines.names.map((_, i) => h('i.lifeline', {style: {left: lines.x(i)}})), children);
}

const STATUS_SIGNS = {ok: ['✓', 'as expected'], deviation: ['✕', 'deviation'], unverified: ['?', 'unverified']};

function ladderRow(result, entry, lines, {first, delta, findings}) {
  const deviates = entry.status === 'deviation';
  const [mark, meaning] = Object.hasOwn(STATUS_SIGNS, entry.status) ? STATUS_SIGNS[entry.status] : [];
  const row = h('div.row.rung', {
    tabindex: '-1', 'data-status': entry.status, 'data-step': entry.step, 'data-frame': entry.frame || undefined, 'data-verdict': deviates && result.verdict,
    click: () => choose(result, row),
  },
  h('div.step', mark && h('span.mark', {role: 'img', 'aria-label': meaning, title: meaning}, mark),
    first && h('a', {href: link({result: result.id, step: entry.step}), title: 'Link to this step', tabindex: '-1', click: event => event.preventDefault()},
      entry.step.replace(/^initial.*/, 'state check'))),
  h('div.wanted', wanted(result, entry)),
  air(lines, entry.from ? arrow(entry, lines) : happening(result, entry, lines),
    h('div.below', {style: {width: lines.x(1)}},
      entry.details && h('p.details', entry.details),
      entry.status === 'unverified' && h('p.note', h('b', 'Unverified'), entry.note && entry.note !== entry.text && ': ' + entry.note),
      deviates && !entry.window && (!entry.from || !result.seen) && !findings?.length && h('p.note', sentence(entry.note ?? '')),
      (findings || []).map(f => h('p.found', {title: f.message}, '⚠ ' + sentence(f.message))),
      entry.window && timer(entry.window, deviates, deviates && result.seen === 'nothing'))),
  h('div.state', entry.cc_state && h('span.cc' + (entry.cc_reported ? '.reported' : ''),
    {title: entry.cc_reported ? 'Reported by the mobile' : 'Follows from the messages'}, entry.cc_state)),
  h('div.time', entry.time.toFixed(3), Math.abs(delta) >= 0.0005 && h('small', (delta > 0 ? '+' : '') + delta.toFixed(3))),
  h('div.frame', entry.frame > 0 && entry.frame));
  row.entry = entry;
  return row;
}

// wanted words the step that an entry stands for.
function wanted(result, entry) {
  if (entry.status === 'skipped') return null;
  if (entry.status === 'deviation' && result.expected) return h('b', expectation(result));
  if (entry.status === 'deviation' || !entry.from) return null;
  // Conditions on a rule's variables mean little without the rule, and are left to the inspector.
  const plain = (entry.requires ?? []).filter(text => !text.includes('$')), others = (entry.requires?.length ?? 0) - plain.length;
  return [`${route(entry, result)} ${entry.text}`, plain.map(text => h('code', text)), others > 0 && h('small', `+ ${count(others, 'condition')}`)];
}

function arrow(entry, lines) {
  const direction = entry.from === 'ms' ? 'up' : 'down';
  const common = /^(RACH|AGCH|PCH|BCCH|CCCH|SACCH)/.test(entry.channel ?? '');
  return h(`div.arrow.${direction}${entry.layer === 2 ? '.link' : ''}`, {style: {width: lines.x(lines.of(entry))}},
    h('span.name', {style: {width: `calc(100% * ${parseFloat(lines.x(1)) / parseFloat(lines.x(lines.of(entry)))})`}},
      h('span.unseen', direction === 'up' ? 'from the mobile: ' : 'to the mobile: '), entry.text,
      common && h('small', entry.channel), lines.shared(entry) && h('small', `ARFCN ${entry.cell}`)));
}

// happening draws a step that has no frame. A message that never came is a broken arrow.
function happening(result, entry, lines) {
  const [, from, name] = entry.text.match(/^(MS|SS) -> \w+ (.*)/) ?? [];
  const style = {width: lines.x(1)};
  if (from) return h('div.arrow.missing.' + (from === 'MS' ? 'up' : 'down'), {style}, h('span.name', name, h('small', 'not seen')));
  return h('div.happening', {style}, h('span', entry.text));
}
