// The page of a StudyReport: its tables and charts, in order.

function showStudy(study) {
  showHeader(study);
  const cards = document.querySelector('main').appendChild(element('div', {className: 'cards'}));
  for (const item of study.items) item.rows ? addTable(cards, item) : chartCard(cards)(item);
}
