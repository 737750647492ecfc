import { element } from './dom.js';

/** With fewer sections, scrolling is as quick. */
const leastSections = 5;

/** Links to the sections, under the opening. */
export function addContents(): void {
  const headings = [...document.querySelectorAll('body > h2, #explore:not([hidden]) > h2')];
  if (headings.length < leastSections) return;
  const links = headings.map((heading) => {
    // In a frame, a link's fragment would lead to the page around it.
    const onclick = (): false => (heading.scrollIntoView(), false);
    return element('a', { href: '#', onclick }, heading.textContent);
  });
  document.querySelector('.verdict')?.after(element('nav', { ariaLabel: 'Sections' }, ...links));
}
