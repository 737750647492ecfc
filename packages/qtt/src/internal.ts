// For sibling packages only. Nothing here is a promise.
export { automaton, coreOf } from './cores/automaton.js';
export { embed, operatorOn, trainOn } from './cores/embed.js';
export { checkField } from './grid/field.js';
export { bitsInOrder, checkGrid, firstNode, spacing } from './grid/grid.js';
