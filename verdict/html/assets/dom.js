// Building elements and wording values. Text enters the page only through textNode.

// Characters that would hide or reorder what is around them.
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

function visible(text) {
  return String(text).replace(INVISIBLE, c => {
    const code = c.codePointAt(0);
    return code < 0x80 ? '\\x' + code.toString(16).padStart(2, '0') : '\\u' + code.toString(16).padStart(4, '0');
  });
}

function textNode(text) {
  return document.createTextNode(visible(text));
}

// nodes flattens children, and drops those that a condition left empty.
function nodes(children) {
  return children.flat(Infinity).filter(c => c !== undefined && c !== null && c !== false && c !== '')
    .map(c => c instanceof Node ? c : textNode(c));
}

function build(create, selector, children) {
  const [tag, ...classes] = selector.split('.');
  const element = create(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue;
    if (name === 'style') Object.entries(value).forEach(([property, v]) => element.style.setProperty(property, v));
    else if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, visible(value));
  }
  element.append(...nodes(children));
  return element;
}

// h('td.number', {title: 'frames'}, 12) makes an element. An attribute that is a function listens for that event.
function h(selector, ...children) {
  return build(tag => document.createElement(tag), selector, children);
}

function svg(selector, ...children) {
  return build(tag => document.createElementNS('http://www.w3.org/2000/svg', tag), selector, children);
}

function fill(element, ...children) {
  element.replaceChildren(...nodes(children));
}

const byId = id => document.getElementById(id);
const percent = share => (100 * share).toFixed(2) + '%';
const grouped = new Intl.NumberFormat('en-GB');
const number = n => grouped.format(n ?? 0);
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;
const sentence = text => /^[a-z][a-z ]/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
const arrows = text => text.replaceAll(' -> ', ' → ');
const baseName = file => file.replace(/^[^()]*[\\/]/, '');
const sum = (list, value) => list.reduce((total, item) => total + (value(item) ?? 0), 0);
const natural = new Intl.Collator('en', {numeric: true}).compare;

function duration(seconds) {
  if (seconds < 600) return `${Number(seconds.toFixed(seconds < 100 ? 3 : 1))} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function groupBy(list, key) {
  const groups = new Map();
  for (const item of list) {
    const k = key(item);
    if (!groups.has(k)) groups.set(k, []);
    groups.get(k).push(item);
  }
  return groups;
}

// Each verdict has a word and a sign, so that colour is never the only signal.
const VERDICTS = {
  fail: {word: 'Fail', sign: '✕'},
  inconc: {word: 'Inconclusive', sign: '?'},
  pass: {word: 'Pass', sign: '✓'},
};

const known = verdict => Object.hasOwn(VERDICTS, verdict) ? verdict : 'inconc';

function sign(verdict) {
  const {word, sign} = VERDICTS[known(verdict)];
  return h('span.sign.' + known(verdict), {role: 'img', 'aria-label': word, title: word}, sign);
}

function badge(verdict) {
  const {word, sign} = VERDICTS[known(verdict)];
  return h('span.badge.' + known(verdict), h('span', {'aria-hidden': 'true'}, sign), word);
}

function section(title, ...children) {
  return h('section', h('h2', title), children);
}

// facts makes a list of the [name, value] pairs that have a value.
function facts(pairs) {
  return h('dl.facts', pairs.filter(([, value]) => value).map(([name, value]) => h('div', h('dt', name), h('dd', value))));
}

// While the page is being put on paper, nothing is held back behind a button.
let printing = false;

// Lists that the reader has lengthened stay so when a live page is drawn again.
const lengthened = new Map();

// paged puts the first items into parent, and returns a button that adds more.
function paged(name, parent, items, draw, size) {
  let shown = 0;
  const more = h('button.more', {type: 'button', click: () => lengthened.set(name, show(shown + Math.max(size, 200)))});
  function show(n) {
    parent.append(...nodes(items.slice(shown, n).map(draw)));
    shown = Math.min(n, items.length);
    more.hidden = shown === items.length;
    fill(more, printing ? `${number(items.length - shown)} more are not printed` : `Show more (${number(items.length - shown)} left)`);
    return shown;
  }
  show(printing ? Math.max(size, 1000) : lengthened.get(name) ?? size);
  return more;
}

// table makes a table from columns of {title, cell, number}. A column that is empty throughout is dropped.
function table(name, columns, rows, size = 15) {
  const filled = column => column && rows.some(row => nodes([column.cell(row)]).length > 0);
  const used = columns.filter(filled);
  const kind = column => column.number ? '.number' : column.wide ? '.wide' : '';
  const body = h('tbody');
  const more = paged(name, body, rows, row => h('tr', used.map(c => h('td' + kind(c), c.cell(row)))), size);
  return [h('div.scrolls', h('table.data', h('thead', h('tr', used.map(c => h('th' + kind(c), {scope: 'col'}, c.title)))), body)), more];
}

function copyButton(label, text) {
  const button = h('button.copy', {type: 'button', click: copy}, label);
  async function copy() {
    try {
      await navigator.clipboard.writeText(text());
      fill(button, 'Copied');
      setTimeout(() => fill(button, label), 1200);
    } catch {
      prompt('The browser does not allow copying here. Copy this:', text());
    }
  }
  return button;
}
