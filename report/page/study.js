// The page of a StudyReport: its tables and charts, in order.

/** One number of decimals for a whole column: enough for four digits of its usual value, and no needless zeros. */
function columnFormat(cells) {
  const sizes = cells.filter(cell => typeof cell === 'number').map(Math.abs).filter(size => size > 1e-9);
  sizes.sort((a, b) => a - b);
  let decimals = Math.min(Math.max(3 - Math.floor(Math.log10(sizes[sizes.length >> 1] ?? 1)), 2), 8);
  while (decimals > 0 && sizes.every(size => size.toFixed(decimals).endsWith('0'))) --decimals;
  const digits = {minimumFractionDigits: decimals, maximumFractionDigits: decimals};
  const format = new Intl.NumberFormat('en-US', digits);
  return cell => typeof cell === 'number' ? format.format(Number(cell.toFixed(decimals)) || 0) : formatted(cell);
}

function showStudy(study) {
  showHeader(study);
  const cards = document.querySelector('main').appendChild(element('div', {className: 'cards'}));
  let column = 0;
  study.items.forEach((item, k) => {
    if (item.rows) {
      addTable(cards, {...item, formats: item.columns.map((_, at) => columnFormat(item.rows.map(row => row[at])))});
      column = 0;
      return;
    }
    const next = study.items[k + 1], wide = column === 0 && (!next || Boolean(next.rows));
    chartCard(cards, wide)(item);
    column = wide ? 0 : 1 - column;
  });
}
