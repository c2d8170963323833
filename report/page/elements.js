// The parts of any page. Data enters the document only as text nodes, so a user's text cannot become markup.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(child => child != null));
  return node;
}

/** Six significant digits, and a dash for no value. */
function formatted(value) {
  if (value == null) return '–';
  return typeof value === 'number' ? String(Number(value.toPrecision(Math.abs(value) < 1e6 ? 6 : 12))) : String(value);
}

function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function showHeader({title, subtitle, status, warnings, notes, thinned}) {
  const list = (name, className, open, lines) => lines.length === 0 ?
      null :
      element(
          'details', {className, open}, element('summary', {}, `${name} (${lines.length})`),
          element('ul', {}, ...lines.map(line => element('li', {}, String(line)))));
  document.title = `${title} · feedermarket`;
  document.querySelector('header').append(element(
      'div', {}, element('h1', {}, title, status ? element('span', {className: `status ${status}`}, status) : null),
      element('p', {}, subtitle), list('Warnings', 'messages warning', true, warnings),
      list('Notes', 'messages', notes.length <= 5, notes),
      list('Thinned: nothing is averaged, and charts keep their extremes', 'messages', thinned.length <= 10, thinned)));
}

/** A heading with a link to it, a row for controls, and a grid for cards. */
function addSection(title) {
  const id = title.toLowerCase().replaceAll(' ', '-') + '-section';
  const controls = element('div', {className: 'controls'}), cards = element('div', {className: 'cards'});
  document.querySelector('main').append(element('section', {id}, element('h2', {}, title), controls, cards));
  document.querySelector('nav').append(element('a', {href: `#${id}`}, title));
  return {controls, cards};
}

function addCard(parent, wide, ...children) {
  return parent.appendChild(element('div', {className: wide ? 'card wide' : 'card'}, ...children));
}

function fillSelect(select, names, chosen = 0) {
  select.replaceChildren(...names.map(name => new Option(name)));
  select.selectedIndex = Math.max(chosen, 0);
}

function addSelect(parent, label, names, chosen = 0) {
  const select = element('select', {name: label});
  fillSelect(select, names, chosen);
  parent.append(element('label', {}, label, select));
  return select;
}

/** Calls `draw` now and whenever one of the controls changes. */
function drawOn(controls, draw) {
  for (const control of controls) control.addEventListener('input', draw);
  draw();
}

/** `figuresFrom` is the first column that is aligned as numbers even though it holds text. `formats` go by column. */
function addTable(parent, {title, columns, rows, note, figuresFrom = Infinity, wide = true, formats = []}) {
  const numeric = columns.map((_, k) => k >= figuresFrom || rows.every(row => typeof row[k] !== 'string'));
  const line = (tag, cells) => element(
      'tr', {},
      ...cells.map((cell, k) => element(tag, {className: numeric[k] ? 'number' : ''}, (formats[k] ?? formatted)(cell))));
  const table = element(
      'table', {}, element('thead', {}, line('th', columns)),
      element('tbody', {}, ...rows.map(row => line('td', row))));
  addCard(
      parent, wide, element('h3', {}, title), element('div', {className: rows.length > 24 ? 'scroll long' : 'scroll'}, table),
      element('p', {className: 'note'}, note));
}
