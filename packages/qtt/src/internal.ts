// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { coreOf } from './cores/automaton.js';
export { embed, operatorOn, trainOn } from './cores/embed.js';
export { checkField } from './grid/field.js';
export { spacing } from './grid/grid.js';
