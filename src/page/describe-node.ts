const MAX_TEXT_CHARS = 80;
const MAX_ATTRIBUTES = 6;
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

function visibleText(node: Node): string {
  const element = node instanceof Element ? node : node.parentElement;
  if (document.designMode === 'on' || element?.closest(EDITABLE) || element?.querySelector(EDITABLE))
    return '';
  return (node.textContent ?? '').trim().slice(0, MAX_TEXT_CHARS).replace(/\s+/g, ' ');
}
