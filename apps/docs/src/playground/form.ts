// What the playground's forms share.

/** A part that the page is known to have. */
export const partOf = (form: HTMLFormElement, selector: string): HTMLElement =>
  form.querySelector(selector) as HTMLElement;

/** Sets the state by which a form is styled, and the line that says it. */
export function show(form: HTMLFormElement, state: string, text: string): void {
  form.dataset.state = state;
  partOf(form, 'output').textContent = text;
}
