const NAMESPACE = "http://www.w3.org/2000/svg";

/** An SVG element with these attributes and children. A child that is a string stays text. */
export function shape(tag, attributes = {}, ...children) {
  const element = document.createElementNS(NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
