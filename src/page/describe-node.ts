const MAX_TEXT_CHARS = 80;
const MAX_ATTRIBUTES = 6;
/** Bounds the work that one click costs in a large page. */
const MAX_COMPARED = 200;
const GENERATED_ID = /[:«]|_r_|\d{4}/i;
const EDITABLE = 'input, textarea, select, [contenteditable]';

/** `<a href="/cart">Cart</a>`, without anything that the user typed. */
export function describeNode(node: Node): string {
  if (!(node instanceof Element)) return `${node.nodeName} ${visibleText(node)}`.trim();
  const attributes = [...node.attributes]
    .filter(({ name }) => name !== 'value')
    .slice(0, MAX_ATTRIBUTES)
    .map(({ name, value }) => ` ${name}="${value.slice(0, MAX_TEXT_CHARS)}"`);
  const text = visibleText(node);
  return `<${node.localName}${attributes.join('')}>${text && `${text}</${node.localName}>`}`;
}

/** `button#save.primary "Save"` */
export function nameElement(element: Element): string {
  const id = element.getAttribute('id');
  const classes = [...element.classList].slice(0, 2).map((name) => `.${name}`);
  const label = element.getAttribute('aria-label') ?? visibleText(element);
  return `${element.localName}${id ? `#${id}` : ''}${classes.join('')}${label && ` "${label}"`}`;
}

/** `button#save`, or `button "Delete" (2)`: words that fit one element, and stay the same as its state changes. */
export function identifyElement(element: Element): string {
  const words = lastingWords(element);
  if (words.startsWith(`${element.localName}#`)) return words;
  const others = [...document.getElementsByTagName(element.localName)];
  const before = others.slice(0, Math.max(0, others.indexOf(element))).slice(-MAX_COMPARED);
  const twins = before.filter((other) => lastingWords(other) === words).length;
  return twins > 0 ? `${words} (${twins + 1})` : words;
}

function lastingWords(element: Element): string {
  const id = element.getAttribute('id');
  if (id && !GENERATED_ID.test(id)) return `${element.localName}#${id}`;
  const given = ['data-testid', 'aria-label', 'name'].map((name) => element.getAttribute(name)).find(Boolean);
  // A number in a label is often a count, which the click itself changes.
  const label = given ?? visibleText(element).replace(/\d+/g, 'N');
  return `${element.localName}${label && ` "${label}"`}`;
}

function visibleText(node: Node): string {
  const element = node instanceof Element ? node : node.parentElement;
  if (document.designMode === 'on' || element?.closest(EDITABLE) || element?.querySelector(EDITABLE))
    return '';
  return (node.textContent ?? '').trim().slice(0, MAX_TEXT_CHARS).replace(/\s+/g, ' ');
}
