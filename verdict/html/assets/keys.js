// The keyboard.

const KEYS = [
  {keys: ['/'], does: 'Search', act: () => { showList(true); byId('search').focus(); }},
  {keys: ['j'], does: 'Next result', act: () => stepResult(1)},
  {keys: ['k'], does: 'Previous result', act: () => stepResult(-1)},
  {keys: ['o'], does: 'Overview', act: () => { location.hash = link({view: 'overview'}); }},
  {keys: ['d'], does: 'Go to the deviation', act: () => byId('view').querySelector('a.jump')?.click()},
  {keys: ['ArrowDown', 'ArrowUp'], shown: '↓ ↑', does: 'Next or previous line of the ladder, or field', act: key => stepRow(key === 'ArrowDown' ? 1 : -1)},
  {keys: ['Enter'], does: 'From a message to its fields', act: enterFields},
  {keys: ['Escape'], shown: 'Esc', does: 'Close the message', act: () => { showList(false); closeInspector(); }},
  {keys: ['l'], does: 'Show or hide layer 2', act: () => flip('layer2')},
  {keys: ['s'], does: 'Show or hide other messages', act: () => flip('skipped')},
  {keys: ['t'], does: 'Light or dark', act: flipTheme},
  {keys: ['?'], does: 'This list', act: showKeys},
];

// An action returns false to leave the key to the browser.
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || byId('keys').open) return;
  if (event.target.matches('#search, select')) {
    if (event.key === 'Enter' && event.target.id === 'search') byId('list').querySelector('a')?.click();
    if (event.key === 'Enter' || event.key === 'Escape') byId('view').focus();
    return;
  }
  const binding = KEYS.find(b => b.keys.includes(event.key));
  if (binding && binding.act(event.key) !== false) event.preventDefault();
}

function stepResult(by) {
  const results = filteredResults();
  const next = results[results.indexOf(currentResult()) + by];
  if (next) location.hash = link({result: next.id});
}

function stepRow(by) {
  const field = document.activeElement.closest('#tree li');
  if (field) return (by > 0 ? field.nextElementSibling : field.previousElementSibling)?.focus();
  const rows = [...byId('view').querySelectorAll('.rung')];
  if (!rows.length) return false;
  const next = rows[rows.findIndex(row => row.hasAttribute('aria-current')) + by];
  return next ? choose(currentResult(), next) : false;
}

function enterFields() {
  const row = document.activeElement;
  if (!row.matches('.rung')) return false;
  choose(currentResult(), row);
  return byId('inspector').querySelector('#tree [tabindex="0"]')?.focus();
}

function showKeys() {
  const dialog = byId('keys');
  fill(dialog, h('h2', 'Keys'),
    h('dl', KEYS.map(b => [h('dt', h('kbd', b.shown ?? b.keys[0])), h('dd', b.does)])),
    h('button', {type: 'button', click: () => dialog.close()}, 'Close'));
  dialog.showModal();
}
