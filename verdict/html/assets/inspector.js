// The inspector: the field tree and the octets of the chosen message.

// The IDs of the results whose inspector the reader has closed.
const dismissed = new Set();

// choose selects a row of the ladder, and makes the address a link to it.
function choose(result, row) {
  adjust({result: result.id, step: row.entry.step ?? '', frame: row.entry.frame ? String(row.entry.frame) : ''});
  select(result, row);
  row.focus({preventScroll: true});
  row.scrollIntoView({block: 'nearest'});
}

function select(result, row) {
  byId('view').querySelector('.rung[aria-current]')?.removeAttribute('aria-current');
  row?.setAttribute('aria-current', 'true');
  const entry = row?.entry;
  const panel = byId('inspector');
  panel.hidden = !entry?.frame;
  // A live page is drawn again and again, which must not lose the chosen field.
  const key = panel.hidden ? '' : `${result.id} ${entry.frame}`;
  if (key !== panel.dataset.key) fill(panel, key && inspector(result, entry));
  panel.dataset.key = key;
}

function closeInspector() {
  byId('view').querySelector('.rung[aria-current]')?.focus({preventScroll: true});
  dismissed.add(currentResult()?.id);
  adjust({step: '', frame: ''});
  select();
}

function inspector(result, entry) {
  const message = report.messages?.[entry.message];
  const filter = h('code', {id: 'filter'}, `frame.number == ${entry.frame}`);
  const octets = h('div.octets', {id: 'octets'});
  const bits = h('p.bits', {id: 'bits'});
  return [
    h('header',
      h('h2', entry.text),
      h('button.close', {type: 'button', 'aria-label': 'Close', title: 'Close (Esc)', click: closeInspector}, '✕'),
      h('p', [`Frame ${entry.frame}`, route(entry, result), entry.channel, entry.cell && `ARFCN ${entry.cell}`].filter(Boolean).join(' · '))),
    message && h('div.raw', octets, bits),
    report.captures.some(c => c.file === result.file && c.redacted) && h('p.found', 'Redacted: identities, numbers and text read as zeros.'),
    message ? h('div.fields', (message.defects ?? []).map(text => h('p.found', '⚠ ' + text)), fieldTree(result, entry, message, {filter, octets, bits}),
      entry.requires && h('div.requires', h('h3', 'The step requires'), entry.requires.map(text => h('code', text))))
      : h('p.fields.notice', 'The report does not hold the octets of this frame.'),
    h('footer',
      h('h3', 'Wireshark filter'), filter,
      h('div.actions', copyButton('Copy filter', () => filter.textContent),
        copyButton('Copy link', () => location.href.split('#')[0] + link({result: result.id, step: entry.step, frame: entry.frame})))),
  ];
}

function fieldTree(result, entry, message, {filter, octets, bits}) {
  const lines = message.lines.map(i => report.lines[i]);
  const values = message.octets.match(/../g);
  const covers = (line, at) => at >= line.offset && at < line.offset + line.length;
  const rows = lines.map((line, i) => h('li', {
    role: 'treeitem', tabindex: i === 0 ? '0' : '-1', 'aria-level': line.depth + 1, style: {'--depth': line.depth}, click: () => pick(i), focus: () => pick(i),
  }, h('span.title', line.title), line.value && [': ', h('span.value', line.value)]));
  const cells = values.map((value, at) => h('span', {title: `Octet ${at + 1}`, click: () => reveal(lines.findLastIndex(line => covers(line, at)))}, value));

  function pick(chosen) {
    const line = lines[chosen];
    rows.forEach((row, i) => { row.setAttribute('aria-selected', i === chosen); row.tabIndex = i === chosen ? 0 : -1; });
    cells.forEach((cell, at) => cell.classList.toggle('lit', covers(line, at)));
    fill(bits, bitsOf(line, values));
    fill(filter, `frame.number == ${entry.frame}`, line.filter && [' && ', h('span', line.filter)]);
  }
  function reveal(i) {
    if (i < 0) return;
    pick(i);
    requestAnimationFrame(() => rows[i].scrollIntoView({block: 'nearest'}));
  }

  fill(octets, cells);
  fill(bits, 'Choose a field to see its bits.');
  if (entry.status === 'deviation') reveal(blamed(lines, result));
  return h('ul.tree', {id: 'tree', role: 'tree', 'aria-label': 'Fields'}, rows);
}

// blamed finds the field whose value the deviation quotes.
function blamed(lines, result) {
  if (!result.seen || !expectation(result).startsWith(result.seen.split(',')[0])) return -1;
  const seen = result.seen.toLowerCase();
  const name = line => line.title.toLowerCase().replace(/^dtap /, '');
  const named = lines.filter(line => line.value && seen.includes(`, ${name(line)} `));
  return lines.indexOf(named.sort((a, b) => name(b).length - name(a).length)[0]);
}

// bitsOf writes the octets of a short field in binary, with the field's own bits marked.
function bitsOf(line, values) {
  const own = values.slice(line.offset, line.offset + line.length);
  if (!own.length) return 'This field has no octets of its own.';
  const label = own.length === 1 ? `Octet ${line.offset + 1}` : `Octets ${line.offset + 1} to ${line.offset + own.length}`;
  if (own.length > 3) return label;
  const binary = [...own.map(value => parseInt(value, 16).toString(2).padStart(8, '0')).join('')];
  const first = line.bit ?? 0, end = line.bits ? first + line.bits : binary.length;
  return [label, h('code', binary.map((bit, i) => h(i >= first && i < end ? 'b' : 'span', bit)))];
}
