// The values under the pointer, read from a plot's shapes.
import { element, pointIn, shape } from './dom.js';
import { readingAt, type Scales } from './scales.js';

type Point = [x: number, y: number];

/** In a plot's units. Further from any datum, the pointer shows nothing. */
const reach = 60;

/** A line of two points is a guide, and holds no data. */
function verticesOf(path: Element): Point[] {
  const found = [...(path.getAttribute('d') ?? '').matchAll(/[ML]([-\d.e]+),([-\d.e]+)/g)];
  return found.length > 2 ? found.map(([, x, y]) => [Number(x), Number(y)]) : [];
}

function dataOf(svg: SVGSVGElement): Point[] {
  const all = (selector: string): Element[] => [...svg.querySelectorAll(selector)];
  const numbers = (own: Element, ...names: string[]): number[] =>
    names.map((name) => Number(own.getAttribute(name)));
  const boxes = (mark: string): number[][] =>
    all(`[aria-label=${mark}] rect`).map((box) => numbers(box, 'x', 'y', 'width', 'height'));
  return [
    ...all('[aria-label=line] > path, [aria-label=area] > path').flatMap(verticesOf),
    ...all('[aria-label=dot] circle').map((dot) => numbers(dot, 'cx', 'cy') as Point),
    ...all('[aria-label=dot] path').map(
      (symbol) =>
        symbol
          .getAttribute('transform')
          ?.match(/[-\d.]+/g)
          ?.map(Number) as Point,
    ),
    ...boxes('rect').map(([x, y, width]): Point => [x + width / 2, y]),
    ...boxes('bar').map(([x, y, width, height]): Point => [x + width, y + height / 2]),
  ];
}

export function showValuesOnHover(): void {
  const tip = element('div', { className: 'tip', hidden: true });
  const ring = shape('circle', { class: 'ring', r: 4, fill: 'none', stroke: 'currentColor' });
  document.body.append(tip);

  function hide(): void {
    tip.hidden = true;
    ring.remove();
  }

  function show(event: PointerEvent): void {
    hide();
    const svg = (event.target as Element).closest<SVGSVGElement>('svg[data-scales]');
    if (!svg) return;
    const { x, y } = JSON.parse(svg.dataset.scales as string) as Scales;
    const pointer = pointIn(svg, event);
    const distance = ([a, b]: Point): number => Math.hypot(a - pointer.x, b - pointer.y);
    const nearest = dataOf(svg).reduce<Point>(
      (best, point) => (distance(point) < distance(best) ? point : best),
      [Infinity, Infinity],
    );
    if (distance(nearest) > reach) return;
    ring.setAttribute('transform', `translate(${nearest.join()})`);
    svg.append(ring);
    tip.textContent = [x, y]
      .flatMap((scale, i) => (scale ? [readingAt(scale, nearest[i])] : []))
      .join('\n');
    tip.hidden = false;
    const room = document.documentElement.clientWidth - tip.offsetWidth;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, room))}px`;
    tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 16)}px`;
  }

  document.addEventListener('pointermove', show);
  document.addEventListener('pointerdown', show);
  document.addEventListener('scroll', hide);
}
