// Elements for the report's script. Names reach them as text only.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

type Attributes = Readonly<Record<string, string | number>>;

export function setAttributes(target: Element, attributes: Attributes): void {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, String(value));
}

/** The characters that a number's field shows. */
const fieldWidth = 8;

/** A number for a field, with an exponent if its zeros would push its end out of view. */
export const forField = (value: number): string =>
  String(value).length > fieldWidth && value.toExponential().length < String(value).length
    ? value.toExponential().replace('e+', 'e')
    : String(value);

export function shape(
  tag: string,
  attributes: Attributes,
  ...children: (Node | string)[]
): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  setAttributes(made, attributes);
  made.append(...children);
  return made;
}

/** Where a pointer is, in a plot's own coordinates. */
export const pointIn = (svg: SVGSVGElement, { clientX, clientY }: MouseEvent): DOMPoint =>
  new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM()?.inverse());
